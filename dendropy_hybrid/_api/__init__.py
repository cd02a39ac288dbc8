"""The public functions, their options and results, and the pipelines behind them."""
