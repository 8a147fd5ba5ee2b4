"""Tables 2 to 5 of Zhu, Xu and Fan, repeated. Give a number, such as 5, to multiply the runs of every row."""

import sys
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from benchmarks.measure import print_table, verdict
from engine.data.dataset import Dataset
from engine.models.labels import match_labels, minority_share
from engine.models.latent.estimate import fit_latent
from engine.models.latent.grouping import Grouping
from engine.models.latent.options import LatentOptions
from engine.models.latent.panel import make_panel
from engine.models.latent.selection import compare_groups
from engine.models.latent.simulate import Scenario, paper_design, paper_network, simulate_latent

OPTIONS = LatentOptions(covariates=("z1", "z2"), intercept=False)


@dataclass(frozen=True)
class Row:
    """One row of a table. The paper's figures are for beta, nu and zeta; RMSE is in hundredths, the rest in percent."""

    scenario: Scenario
    groups: Literal[2, 3]
    nodes: int
    times: int
    runs: int
    wrong: float | None = None
    oracle: tuple[float, ...] = ()
    rmse: tuple[float, ...] = ()
    coverage_error: tuple[float, ...] = ()
    network: Literal["block", "power-law"] = "block"

    def data(self, seed: int) -> Dataset:
        network = paper_network(self.network, self.nodes, seed)
        return simulate_latent(paper_design(self.groups, self.scenario), network, self.times + 1, seed)

    def __str__(self) -> str:
        return f"{self.scenario}, {self.network}, G={self.groups}, N={self.nodes}, T={self.times}"


TARGET = Row("all differ", 3, 100, 100, 500, 3.25, (10.06, 2.55, 7.25), (11.35, 2.67, 7.64), (2.4, 1.1, 1.6))
ROWS = (
    TARGET,
    Row("all differ", 2, 100, 100, 100, 0.57, (3.62, 1.56, 4.71), (3.72, 1.58, 4.78), (0.5, 1.0, 0.7)),
    Row("all differ", 3, 200, 200, 100, 0.75, (5.21, 1.28, 3.52), (5.45, 1.32, 3.60), (0.6, 0.2, 0.4)),
    Row("no fixed effects", 3, 100, 100, 100, 16.21, (18.86, 2.54, 4.35), (32.51, 4.11, 5.79), (17.0, 14.9, 8.5)),
    Row("equal momentum", 3, 100, 100, 100, 11.51, (13.96, 2.81, 5.82), (21.07, 3.70, 7.36), (12.6, 7.6, 7.5)),
    Row("all differ", 3, 100, 100, 100, network="power-law"),
)
SELECTION = (
    (Row("all differ", 3, 100, 200, 30), 100.0),
    (Row("no fixed effects", 3, 100, 200, 30), 43.8),
    (Row("equal momentum", 3, 100, 200, 30), 98.8),
)


def one_run(row: Row, seed: int) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """Return the share misplaced; then the oracle's errors, ours, and whether each interval covers, each (G, G + 3)."""
    data, design, size = row.data(seed), paper_design(row.groups, row.scenario), row.groups
    truth = data.node_table().labels("true_group").cat.codes.to_numpy()
    true_effects = np.column_stack([design.influence, design.momentum, design.fixed])
    fit = fit_latent(data, OPTIONS.model_copy(update={"groups": size}), seed)
    assert fit.groups is not None
    found = fit.groups.cat.codes.to_numpy()
    matched = match_labels(truth, found)
    order = [found[matched == g][0] for g in range(size)]
    estimate, lower, upper = (
        fit.coefficients[column].to_numpy().reshape(size, -1)[np.ix_(order, [*order, *range(size, size + 3)])]
        for column in ("estimate", "lower", "upper")
    )
    panel = make_panel(data, OPTIONS)
    oracle = Grouping(panel, truth, size).regression.effects * np.r_[np.ones(size + 1), panel.unit, panel.unit]
    covers = (lower <= true_effects) & (true_effects <= upper)
    return minority_share(truth, found), oracle - true_effects, np.nan_to_num(estimate) - true_effects, covers


def _blocks(values: np.ndarray) -> list[np.ndarray]:
    size = values.shape[-2]
    return np.split(values, [size, size + 1], axis=-1)


def _beside(ours: list[float], paper: tuple[float, ...], digits: int) -> str:
    ours_text, paper_text = (" / ".join(f"{value:.{digits}f}" for value in part) for part in (ours, paper))
    return f"{ours_text} ({paper_text})" if paper else ours_text


def main() -> None:
    repeat = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    errors, intervals, targets = [], [], []
    for row in ROWS:
        runs = row.runs * repeat
        wrong, oracle, ours, covers = map(np.array, zip(*(one_run(row, seed) for seed in range(runs)), strict=True))
        oracle_rmse, rmse = ([100 * np.linalg.norm(b, axis=(1, 2)).mean() for b in _blocks(e)] for e in (oracle, ours))
        coverage = [100 * block.mean() for block in _blocks(covers)]
        missed = [100 * np.abs(block.mean(axis=0) - 0.95).mean() for block in _blocks(covers)]
        share = f"{100 * wrong.mean():.2f} ± {100 * wrong.std() / np.sqrt(runs):.2f}"
        share += "" if row.wrong is None else f" ({row.wrong})"
        errors.append([row, runs, share, _beside(rmse, row.rmse, 2), _beside(oracle_rmse, row.oracle, 2)])
        intervals.append([row, runs, _beside(coverage, (), 1), _beside(missed, row.coverage_error, 1)])
        if row is TARGET:
            assert row.wrong is not None
            targets.append(["Misplaced, %", 100 * wrong.mean(), row.wrong, verdict(100 * wrong.mean() <= row.wrong)])
            for name, mine, paper in zip(("network", "momentum", "fixed"), missed, row.coverage_error, strict=True):
                targets.append([f"Coverage error of {name} effects, %", mine, paper, verdict(round(mine, 1) <= paper)])

    print("Triples are network / momentum / fixed effects. The paper's figures, from 500 runs, are in brackets.")
    print_table("Errors", ["Design", "Runs", "Misplaced, % ± s.e.", "RMSE x 100", "With the true groups"], errors)
    print_table("95% intervals", ["Design", "Runs", "Coverage, %", "Mean distance from 95"], intervals)
    print("\nPerfect intervals would be 0.8 from 95 by chance with 500 runs, and 1.7 with 100.")
    print_table(f"Targets at {TARGET}", ["Measure", "Ours", "Paper", "Verdict"], targets)

    chosen = []
    for row, paper in SELECTION:
        runs = row.runs * repeat
        chosen.append([row, runs, *_shares_right([row.data(seed) for seed in range(runs)], 3, 5), paper])
    for n_times in (20, 100):
        noise = replace(paper_design(2, "no fixed effects"), influence=np.zeros((2, 2)), momentum=np.zeros(2))
        panels = [simulate_latent(noise, paper_network("block", 100, s), n_times + 1, s) for s in range(20 * repeat)]
        chosen.append([f"pure noise, G=1, N=100, T={n_times}", len(panels), *_shares_right(panels, 1, 3), ""])
    print_table("True number of groups chosen, %", ["Design", "Runs", "Recommended", "Paper's GIC", "Paper"], chosen)


def _shares_right(panels: list[Dataset], true: int, most: int) -> list[float]:
    """Return how often each criterion chooses the true number. They share their searches, through the cache."""
    both = [
        OPTIONS.model_copy(update={"max_groups": most, "starts": 12, "criterion": criterion})
        for criterion in ("recommended", "paper")
    ]
    picks = np.array([[compare_groups(data, options).idxmin() for options in both] for data in panels])
    return (100 * (picks == true).mean(axis=0)).tolist()


if __name__ == "__main__":
    main()
