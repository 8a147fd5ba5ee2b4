"""The speed of the grouped network VAR on the paper's largest design."""

from benchmarks.grouped_accuracy import COVARIATES, draw
from benchmarks.measure import median_seconds, print_table, verdict
from engine import Recipe, analyse


def main() -> None:
    data, recipe = draw("block", 500, 249, 0), Recipe(family="grouped", options={"groups": 3, "covariates": COVARIATES})
    seconds = median_seconds(lambda: analyse(data, recipe), 9)
    rows = [["500 nodes, 250 times", seconds, 0.15, verdict(seconds <= 0.15)]]
    print_table("EM with 3 groups, 5 covariates and 20 starts", ["Data", "Seconds", "Target", "Verdict"], rows)


if __name__ == "__main__":
    main()
