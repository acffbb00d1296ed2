"""Colours for gains and losses, on which a small gain shows beside a large loss."""

from typing import Any

import numpy as np
from matplotlib.colors import FuncNorm, LinearSegmentedColormap, ListedColormap

from lab.arrays import Floats

_SHADES = np.linspace(0, 1, 1000)
_LOSSES = LinearSegmentedColormap.from_list("losses", ["#0B4A7A", "#4A96C8", "#D3E5F2"])(_SHADES)
_GAINS = LinearSegmentedColormap.from_list("gains", ["#FBDDC0", "#F08B3C", "#A83C00"])(_SHADES)
# Both sides start from a visible tint, so only "no change" is white.
COLOURS = ListedColormap(np.vstack((_LOSSES, [[1, 1, 1, 1]], _GAINS)), "gain")


class GainScale:
    """Zero is the centre. Each side has its own square-root scale, up to its own extreme."""

    def __init__(self, lowest: float, highest: float) -> None:
        self.loss = max(-lowest, 0.0) or max(highest, 0.0) or 1.0
        self.gain = max(highest, 0.0) or self.loss
        self._of_losses = [-0.96, -0.5] if lowest < 0 else []
        self._has_gains = bool(highest > 0)
        self.norm = FuncNorm((self._forward, self._inverse), -self.loss, self.gain)

    def ticks(self) -> list[float]:
        """None on a side that no bid reaches. The top one is the best gain itself."""
        shades = [*self._of_losses, 0, 0.5] if self._has_gains else [*self._of_losses, 0]
        rounded = [float(f"{x:.2g}") for x in self._inverse(np.array(shades))]
        return [*rounded, self.gain] if self._has_gains else rounded

    def _forward(self, gain: Any) -> Floats:
        return np.sign(gain) * np.sqrt(np.abs(gain) / np.where(gain > 0, self.gain, self.loss))

    def _inverse(self, shade: Any) -> Floats:
        return shade**2 * np.where(shade > 0, self.gain, -self.loss) + 0.0
