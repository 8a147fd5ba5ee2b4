"""The speed of the grouped network VAR, from study size to 100,000 nodes."""

import tracemalloc
from functools import partial

from benchmarks.grouped_accuracy import COVARIATES, draw
from benchmarks.measure import median_seconds, print_table, verdict
from engine.analysis import analyse
from engine.data.random_networks import sparse_network
from engine.models.grouped.simulate import EXAMPLES_1_AND_2, simulate_grouped
from engine.recipe import Recipe

_TARGETS = {500: 0.15, 100_000: 30.0}


def main() -> None:
    recipe, rows = Recipe(family="grouped", options={"groups": 3, "covariates": COVARIATES}), []
    for n_nodes in (500, 1_000, 10_000, 100_000):
        if n_nodes == 500:
            data = draw("block", 500, 249, 0)
        else:
            data = simulate_grouped(sparse_network(n_nodes, 10, 0), EXAMPLES_1_AND_2, 200, 1)
        assert data.network is not None
        work = partial(analyse, data, recipe)
        seconds = median_seconds(work, 9 if n_nodes <= 1000 else 3)
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        target = _TARGETS.get(n_nodes)
        judged = [target, verdict(seconds <= target)] if target else ["", ""]
        rows.append(
            [f"{n_nodes:,}", f"{data.network.n_edges:,}", data.series.n_times, seconds, f"{peak:,.0f}", *judged]
        )
    header = ["Nodes", "Links", "Times", "Seconds", "Peak MB beyond the data", "Target", "Verdict"]
    print_table("EM with 3 groups, 5 covariates and 20 starts", header, rows)


if __name__ == "__main__":
    main()
