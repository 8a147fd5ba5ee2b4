"""How long latent groups take at study size and at scale, once the loops are compiled."""

import time
import tracemalloc
from functools import partial

from benchmarks.measure import median_seconds, print_table, verdict
from engine.analysis import analyse
from engine.models.labels import misclassification
from engine.models.latent import example, warm_up
from engine.models.latent.simulate import paper_design, paper_network, simulate_latent
from engine.recipe import Recipe
from engine.studies.weibo_data import COVARIATES, simulate_daily


def _recipe(**options: object) -> Recipe:
    return Recipe(family="latent", options=options)


def main() -> None:
    warm_up()
    small, weibo = simulate_latent(paper_design(3), paper_network("block", 200), 101), simulate_daily()
    jobs = (
        ("N=200, T=100, G=3", small, _recipe(groups=3, covariates="z1,z2", intercept=False), 0.5, 5),
        ("The Weibo study: N=804, T=75, G=6", weibo, _recipe(groups=6, covariates=COVARIATES), 2.0, 3),
        ("GIC for G=1 to 10 at N=804, T=75", weibo, _recipe(max_groups=10, covariates=COVARIATES), 15.0, 1),
    )
    rows = []
    for name, data, recipe, target, repeats in jobs:
        seconds = median_seconds(partial(analyse, data, recipe), repeats, warm_up=False)
        rows.append([name, seconds, target, verdict(seconds <= target)])
    print_table("Latent groups", ["Job", "Seconds", "Target", "Verdict"], rows)

    rows = []
    for n_nodes in (1_000, 10_000, 100_000):
        data = example(n_nodes, 200, 0)
        assert data.network is not None
        tracemalloc.start()
        started, used = time.perf_counter(), time.process_time()
        groups = analyse(data, _recipe(groups=3)).fit.groups
        seconds, used, peak = time.perf_counter() - started, time.process_time() - used, tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert groups is not None
        wrong = misclassification(data.node_table().labels("true_group").cat.codes, groups.cat.codes)
        aim = f"180 s: {verdict(seconds <= 180)}" if n_nodes == 100_000 else ""
        rows.append([f"{n_nodes:,}", f"{data.network.n_edges:,}", seconds, used, peak[1] >> 20, 100 * wrong, aim])
    header = ["Nodes", "Links", "Seconds", "CPU seconds", "Peak MB beyond the data", "Misplaced, %", "Target"]
    print_table("At scale: G=3, T=200", header, rows)


if __name__ == "__main__":
    main()
