"""Forecasts, backtests, comparison of models, and shocks."""
