"""The parts of the backtest: its search for lies, its learners and its report."""
