"""Decide a property for all the markets of one size, from the rule's own Python, with Z3."""

from lab.errors import InputError

try:
    import z3  # noqa: F401
except ImportError:
    raise InputError(
        'A proof needs its extra. In the bidlab folder, run: pip install ".[proof]"'
    ) from None
