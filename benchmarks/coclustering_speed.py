"""The speed of co-clustering, with both cross-validations and the stability check."""

from functools import partial

from benchmarks.measure import median_seconds, print_table, verdict
from engine import Recipe, analyse, load_study
from engine.models.coclustering.simulate import Design, simulate_coblocks
from engine.studies import payrolls


def main() -> None:
    large = Recipe(family="coclustering", options={"seasons": 4, "communities": 3})
    cases = [
        ("22 series, 118 quarters", load_study("payrolls"), payrolls.RECIPE, 0.5),
        ("200 series, 4,000 times", simulate_coblocks(Design(), 200, 4000).data, large, 15),
    ]
    rows = []
    for name, data, recipe, target in cases:
        for estimator in ("paper", "recommended"):
            seconds = median_seconds(partial(analyse, data, recipe.with_options(estimator=estimator)), 3)
            rows.append([name, estimator, seconds, target, verdict(seconds <= target)])
    print_table("Co-clustering in four seasons", ["Data", "Estimator", "Seconds", "Target", "Verdict"], rows)


if __name__ == "__main__":
    main()
