"""The built-in studies. Each is the module of that name in `experiments`."""

STUDIES = (
    "truthfulness",
    "learning",
    "learners",
    "ex_post",
    "forecast",
    "risk",
    "collusion",
    "demand_reduction",
    "equilibrium",
    "generator",
    "sellers",
    "backtest",
    "speed",
)
