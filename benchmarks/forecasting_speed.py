"""The time of the whole leaderboard, and of forecasts and shocks on a very large network."""

import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from benchmarks.measure import median_seconds, print_table, verdict
from engine.analysis import analyse
from engine.forecasting.backtest import backtest
from engine.forecasting.compare import compare
from engine.forecasting.forecast import forecast, forecast_groups
from engine.forecasting.shocks import influence, shock_response
from engine.models import grouped
from engine.models.gnar import example
from engine.recipe import Recipe
from engine.studies import get_study


def leaderboards() -> None:
    study = get_study("elections")
    elections, daily = study.load(), grouped.example(200, 365, 0)
    daily = replace(daily, series=replace(daily.series, times=pd.date_range("2025-01-01", periods=365)))
    rows = []
    for name, data, recipe, target in (
        ("elections", elections, study.cases(elections)[0].recipe, 5),
        ("200 nodes by 365 days", daily, Recipe(), 30),
    ):
        models = len(compare(data, recipe).backtests)
        usual, alone = (median_seconds(partial(compare, data, recipe, workers=k), 3, False) for k in (None, 1))
        rows.append([name, models, usual, alone, target, verdict(usual <= target)])
    print_table("The whole leaderboard", ["Data", "Models", "Seconds", "On one worker", "Target", "Verdict"], rows)


def large_network() -> None:
    analysis = analyse(example(100_000, 200, 0), Recipe(options={"stages": [1]}))
    jobs: dict[str, Callable[[], object]] = {
        "First forecast, 5 steps with intervals": partial(forecast, analysis, 5),
        "Forecast of the mean, 5 steps": partial(forecast_groups, analysis, 5),
        "One shock, 8 steps": partial(shock_response, analysis, analysis.data.nodes[0]),
        "Influence and exposure of every node": partial(influence, analysis),
        "Backtest, 3 refits": partial(backtest, analysis),
    }
    rows = []
    tracemalloc.start()
    for name, job in jobs.items():
        tracemalloc.reset_peak()
        rows.append([name, median_seconds(job, 1, warm_up=False), round(tracemalloc.get_traced_memory()[1] / 1e6)])
    tracemalloc.stop()
    print_table("GNAR on 100,000 nodes by 200 times", ["Job", "Seconds", "Peak extra MB"], rows)


def main() -> None:
    leaderboards()
    large_network()


if __name__ == "__main__":
    main()
