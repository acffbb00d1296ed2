"""What a request may hold: strict JSON, and tables as text or bytes, never as a path."""

import io

from pydantic import BaseModel, ConfigDict

import lab
from lab.files.markets.supplies import BUILT_IN, parse_supply

MOST_LEVELS = 200


class Body(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, strict=True)


def typed_supply(text: str) -> lab.Supply:
    """Never taken for a path: a page has no business with the server's files."""
    text = text.strip()
    return within_reach(lab.read_supply(text) if text in BUILT_IN else parse_supply(text))


def within_reach(supply: lab.Supply) -> lab.Supply:
    if supply.max_output > MOST_LEVELS:
        raise lab.InputError(f"The pages show output up to {MOST_LEVELS}. Choose a larger unit.")
    return supply


def named_file(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file
