"""Each rule, for a student who has met no symbols."""

from experiments.web.shared.rules import Rules

_SVCG = (
    "A winner pays for the harm that it does to the other buyers: the day before, for anybody that "
    "it keeps out, and on the day, for anybody that goes without because of it."
)
_WORDS = {
    "svcg": _SVCG,
    "exchange": _SVCG,
    "pay-as-bid": "A winner pays the value that it reports. If no power comes, it gets that back, "
    "and the cost that it reported too.",
    "uniform-price": "Every winner pays the lowest value that any winner reported. If no power "
    "comes, it gets that back.",
    "day-ahead-only": "A winner pays the reported value of the buyer that it keeps out. Nothing is "
    "paid back, even if no power comes.",
    "insured-svcg": "A winner pays for the harm that it is expected to do to the others, and for "
    "insurance. If no power comes, it gets its reported value and cost.",
    "reserve": "As under svcg, but a fixed price is taken off every reported value, and each "
    "winner pays that price on top.",
    "second-price": "Every winner pays the highest value that a loser reported. If no power comes, "
    "it gets that back.",
    "firm": "Only units that are likely to come are sold, to the highest reported values. Each "
    "winner pays the highest losing one, and gets that back if no power comes.",
    "pro-rata": "Only units that are likely to come are sold, to the highest reported values, at "
    "the highest losing one. If too little comes, the winners share it and get a refund.",
    "all-pay": "Everybody pays the value that they report, whether they win or lose.",
    "two-settlement": "Every winner pays one price. If no power comes, it gets the highest "
    "reported value plus cost among those who go without.",
    "priority-prices": "Each place in the queue has a price, which the others' bids set. Nothing "
    "is paid back, even if no power comes.",
}
_SYMBOLS = {
    "v̂": "reported v",
    "ĉ": "reported c",
    "γ̂": "reported v + c",
    "γ": "v + c",
    "LSE": "buyer",
}


def in_plain_words(rules: Rules) -> dict[str, str]:
    """A teacher's own rule has its docstring, with our symbols spelled out."""
    words = {}
    for name, summary in rules.summaries().items():
        for symbol, spelled in _SYMBOLS.items():
            summary = summary.replace(f"an {symbol}", f"a {spelled}").replace(symbol, spelled)
        words[name] = _WORDS.get(name, summary)
    return words
