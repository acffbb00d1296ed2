"""Grid operators' real exports. They are not ours to ship, so their tests skip without them."""

import os
from pathlib import Path

import pytest

_BESIDE_THE_CHECKOUT = Path(__file__).parents[4] / "shared" / "data" / "exports"
EXPORTS = Path(os.environ.get("BIDLAB_EXPORTS", _BESIDE_THE_CHECKOUT)).resolve()
_PUBLISHERS = {
    "smard": "the Bundesnetzagentur's SMARD.de",
    "elia": "Elia Open Data",
    "nrel": "NREL's PVDAQ (system 50, averaged to the hour)",
    "omie": "OMIE, by way of the OMIEData project",
    "rts": "the RTS-GMLC test system",
}


def real_export(name):
    path = EXPORTS / name
    if not path.exists():
        publisher = _PUBLISHERS[name.partition("_")[0]]
        pytest.skip(
            f"needs {name}: fetch it from {publisher}, and set BIDLAB_EXPORTS to its folder"
        )
    return path
