"""Time and size of the Explore exhibits, and time of the network builders, from study size to 100,000 nodes."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measure import median_seconds, print_table
from engine.analysis import prepare
from engine.data.attributes import Attributes
from engine.data.builders import BUILDERS, build_network
from engine.data.dataset import Dataset
from engine.data.random_networks import sparse_network
from engine.data.series import Series
from engine.errors import NetlagError
from engine.figures.exhibit import Html
from engine.figures.explore import data_exhibits
from engine.recipe import Recipe

SIZES = (200, 2_000, 100_000)
N_TIMES = 200


def scattered(n_nodes: int) -> Dataset:
    """Return noise with 1% gaps at random places in China, with ten links a node and kinds of 20 nodes."""
    rng, network = np.random.default_rng(0), sparse_network(n_nodes, 10, 0)
    values = rng.normal(size=(N_TIMES, n_nodes))
    values[rng.random(values.shape) < 0.01] = np.nan
    places = {"latitude": rng.uniform(22, 42, n_nodes), "longitude": rng.uniform(100, 120, n_nodes)}
    table = pd.DataFrame(places | {"kind": np.arange(n_nodes) // 20}, index=list(network.nodes))
    return Dataset(Series(values, pd.RangeIndex(N_TIMES), network.nodes), network, Attributes(table))


def main() -> None:
    exhibits: dict[str, list[str]] = {}
    builders: dict[str, list[str]] = {name: [] for name in BUILDERS if name != "borders"}
    for n_nodes in SIZES:
        data = scattered(n_nodes)
        for exhibit in data_exhibits(prepare(data, Recipe())):
            draw = partial(exhibit.draw, exhibit.resolve())
            drawing = draw()
            sent = len(drawing.page if isinstance(drawing, Html) else drawing.to_json())
            seconds = median_seconds(draw, 3, warm_up=False)
            exhibits.setdefault(exhibit.key, []).append(f"{seconds:.2f} s, {sent / 1000:.0f} kB")
        for name, row in builders.items():
            try:
                row.append(f"{median_seconds(partial(build_network, data, name), 3):.3f} s")
            except NetlagError:
                row.append("refused")
    header = [f"{n_nodes:,} nodes" for n_nodes in SIZES]
    for title, rows in (("Explore exhibits", exhibits), ("Network builders", builders)):
        print_table(f"{title}, {N_TIMES} times", ["", *header], [[name, *row] for name, row in rows.items()])


if __name__ == "__main__":
    main()
