"""Time and peak memory of every family at about its study's size, and at ten and a hundred times that.

Each size runs in a process of its own. Memory is that whole process's peak, libraries and data included.
"""

import time
from importlib import import_module
from typing import Any

from benchmarks.measure import alone, print_table, verdict
from engine import Dataset, Recipe, analyse, forecast
from engine.data.random_networks import sparse_network
from engine.models.gnar import simulate_gnar
from engine.models.grouped.simulate import EXAMPLES_1_AND_2, simulate_grouped

Size = tuple[int, int]

PLANS: dict[str, tuple[dict[str, Any], list[Size]]] = {
    "gnar": ({"stages": [1]}, [(100, 200), (1000, 200), (10_000, 200), (100_000, 200)]),
    "grouped": ({"groups": 3}, [(100, 200), (1000, 200), (10_000, 200), (100_000, 200)]),
    "latent": ({"groups": 3}, [(100, 200), (1000, 200), (10_000, 200), (100_000, 200)]),
    "coclustering": ({}, [(22, 400), (220, 400), (2200, 400)]),
    "matrix": ({}, [(12_250, 9), (122_500, 9), (1_225_000, 9)]),
}
TARGETS = {"gnar": (5, 2000), "grouped": (30, None), "latent": (180, None)}
"""Seconds and megabytes, at 100,000 nodes."""


def large_data(family: str, n_nodes: int, n_times: int) -> Dataset:
    """Return the family's example, with ten links a node where it uses one network."""
    if family == "gnar":
        network = sparse_network(n_nodes, 10, 0)
        return Dataset(simulate_gnar(network, {"own_lag1": 0.3, "stage1_lag1": 0.4}, n_times), network)
    if family == "grouped":
        return simulate_grouped(sparse_network(n_nodes, 10, 0), EXAMPLES_1_AND_2, n_times, 1)
    return import_module(f"engine.models.{family}").example(n_nodes, n_times, 0)


def _measure(family: str, size: Size) -> tuple[int, float, float]:
    recipe = Recipe(family=family, options=PLANS[family][0])
    analyse(large_data(family, 30, 100), recipe)
    data = large_data(family, *size)
    if family == "grouped":
        recipe = recipe.with_options(covariates=[name for name in data.node_table().names if name != "true_group"])
    started = time.perf_counter()
    analysis = analyse(data, recipe)
    analysis.warnings  # noqa: B018 - the stability check is part of what a user waits for
    fitted = time.perf_counter()
    forecast(analysis, 3)
    ended = time.perf_counter()
    links = sum(network.n_edges for network in (data.network, data.column_network) if network)
    return links, fitted - started, ended - fitted


def main() -> None:
    rows = []
    for family, (_, sizes) in PLANS.items():
        for size in sizes:
            (links, fit, ahead), memory = alone(_measure, family, size)
            target = ""
            if size[0] == 100_000:
                seconds, megabytes = TARGETS[family]
                met = fit <= seconds and memory <= (megabytes or memory)
                target = f"{seconds} s{f', {megabytes:,} MB' if megabytes else ''}: {verdict(met)}"
            rows.append([family, f"{size[0]:,}", f"{links:,}", size[1], fit, ahead, f"{memory:,}", target])
    header = ["Family", "Nodes or cells", "Links", "Times", "Fit, s", "3-step forecast, s", "Peak MB", "Target"]
    print_table("Scale", header, rows)


if __name__ == "__main__":
    main()
