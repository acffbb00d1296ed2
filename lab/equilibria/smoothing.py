"""Keep a bid function smooth, except across its jumps."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lab.arrays import Floats

_ORDER = 3  # so that a quadratic is left as it is


class Smoother:
    """Whittaker's: weighted least squares, with a penalty on third differences over the nodes."""

    def __init__(self, rows: int, columns: int, stiffness: float, jump: float) -> None:
        def differences(down: int, across: int) -> sparse.csr_array:
            pair = (np.diff(np.eye(n), k, axis=0) for n, k in ((rows, down), (columns, across)))
            return sparse.csr_array(sparse.kron(*map(sparse.csr_array, pair), format="csr"))

        bends = sparse.vstack([differences(k, _ORDER - k) for k in range(_ORDER + 1)], "csr")
        self._bends = bends * np.sqrt(stiffness) * max(rows, columns) ** _ORDER
        self._edges = sparse.vstack([differences(1, 0), differences(0, 1)], "csr")
        self._jump = jump
        self._spans = (abs(bends).sign() @ abs(self._edges).T == 2) * 1.0

    def __call__(self, shifts: Floats, weights: Floats, share: float) -> Floats:
        """`share` of the full smoothing, on shifts of shape (2, nodes)."""
        jumps = np.hypot(*(self._edges @ shifts.T).T) > self._jump
        bends = self._bends[self._spans @ jumps == 0]
        system = sparse.diags_array(weights) + share * (bends.T @ bends)
        return splu(system.tocsc()).solve((weights * shifts).T).T
