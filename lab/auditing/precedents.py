"""Small markets in which two bids together have broken some rule. An audit tries them first."""

from lab.auditing.instance import Instance, Unit

PRECEDENT = "one that broke another rule"


def _market(weights: tuple[float, ...], deviators: tuple[int, ...], *units: tuple) -> Instance:
    return Instance(tuple(Unit(k, float(v), float(c)) for k, v, c in units), weights, deviators)


# The weights of W = 0, 1, ...; the liars; and each unit's owner, v and c.
PRECEDENTS = {
    "truthful-for-blocks": (
        _market((0, 1), (0,), (0, 10, 0), (0, 1, 0)),  # its own losing bid sets its price
        _market((0, 0, 1), (0,), (0, 10, 0), (0, 7, 0), (1, 6, 0)),  # demand reduction
        _market((0, 1, 1), (1,), (0, 10, 0), (1, 1, 0), (1, 10, 0)),  # a better rank, for free
    ),
    "coalition-proof": (
        _market((0, 1), (0, 1), (0, 10, 0), (1, 10, 0)),  # one of two rivals stays out
        _market((2, 3, 3, 2), (1, 3), (0, 60, 40), (1, 50, 15), (2, 45, 35), (3, 40, 8)),
    ),
    "shill-proof": (
        _market((0, 1), (1,), (0, 10, 0), (1, 10, 0)),  # a token bid sets the price
        _market((0, 1), (1,), (0, 10, 0), (1, 1, 0)),  # the shill keeps the replacement out
        _market((10, 1, 9), (0,), (0, 300, 100), (1, 51, 49)),  # two cheap bids oust a rival
    ),
}
