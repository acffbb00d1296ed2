"""Reproducible studies, their runner, the command line and the web app."""

import importlib
from typing import TYPE_CHECKING, Any

from experiments.engine.catalogue import STUDIES

if TYPE_CHECKING:
    from experiments.engine.results import Results, load_results
    from experiments.engine.runner import run_study
    from experiments.exercises import check

__all__ = ["STUDIES", "Results", "check", "load_results", "run_study"]

# Loaded on first use, so that `bidlab --help` starts at once.
_HOMES = {
    "Results": "engine.results",
    "load_results": "engine.results",
    "run_study": "engine.runner",
    "check": "exercises",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'experiments' has no attribute {name!r}")
    return getattr(importlib.import_module(f"experiments.{_HOMES[name]}"), name)
