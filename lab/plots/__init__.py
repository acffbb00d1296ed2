"""Figures. Each function draws on `ax`, or on new axes, and returns them."""

from lab.plots.cuts import slices
from lab.plots.equilibria import bid_function
from lab.plots.farms import farm_landscape
from lab.plots.forecasts import calibration
from lab.plots.heatmaps import landscape, landscapes
from lab.plots.interactive import interactive_landscape
from lab.plots.learning import learning_curves
from lab.plots.outcomes import distribution, payoffs, service, transfers
from lab.plots.theme import save
from lab.plots.tuning import trade_off

__all__ = [
    "bid_function",
    "calibration",
    "distribution",
    "farm_landscape",
    "interactive_landscape",
    "landscape",
    "landscapes",
    "learning_curves",
    "payoffs",
    "save",
    "service",
    "slices",
    "trade_off",
    "transfers",
]
