"""Random rules, written out as Python, each with the bids at which it hides something."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import linalg

import lab

OWN = ["x.v", "x.c", "x.gamma", "(x.v + 2 * x.c)", "(x.gamma - x.v / 2)"]
# Each of OWN as multiples of v and c.
WEIGHTS = [(1, 0), (0, 1), (1, 1), (1, 2), (0.5, 1)]
OTHERS = [
    "x.allocation.gamma(x.rank + 1)",
    "x.allocation.gamma(1)",
    "max(x.allocation.winners[-1].theta, -5)",
    "sum(y.v for y in x.allocation.winners)",
    "sorted(y.v for y in x.allocation.winners)[0]",
    "max([y.gamma for y in x.allocation.losers], default=0)",
    "sum(y.replacement.v for y in x.allocation.winners if y.replacement)",
    "sum(y.case == 2 for y in x.allocation.winners) * 9",
]
LINEAR = [
    "({a} <= {own} <= {a} + {width})",
    "({a} < {own} < {a} + {width})",
    "({own} == {a})",
    "({own} >= {a} * 1000)",
    "(x.v == {a} and x.c == {b})",
    "(min({own}, {a}) / 20)",
    "(-abs({own} - {a}) / 9)",
    "(max(0, 1 - abs({own} - {a}) * 100))",
    "(math.floor(min(abs({own}), {a}) / 7) % 2)",
    "(round(min(x.v, {a}) / 10))",
    "(np.maximum({a} - x.v, 0) * np.float64(0.05))",
]
WITH_OTHERS = ["({own} > {other})", "({own} == {other})", "(min({other}, 150) / 30)"]
CURVED = [
    "(3 * math.exp(-abs({own} - {a})))",
    "(min(x.v * x.c, 900) / 300)",
    "(float(x.v) < {a})",
    "(min(x.v, 90) ** 2 / 2000)",
    "(np.sin({own}))",
    "(9 / (1 + x.v))",
    "(len(f'{{x.v:.0f}}'))",
    "(type(x.v) is float and {a} <= {own} <= {a} + {width})",
]
# Each of these takes a stand-in for something else than a float, or calls one that does.
UNRULY = [
    "(0 if ~(np.array([{own}])[0] >= {a}) else 2)",
    "(not ~(np.array([x.v])[0] >= 0) and {a} <= {own} <= {a} + {width})",
    "((np.array([{own}])[0] > {a}) + (np.array([x.v])[0] > {b}))",
    "({a} <= or_zero(lambda: linalg.solve(np.eye(1), np.array([{own}]))[0]) <= {a} + {width})",
    "({a} <= or_zero(lambda: np.isfinite(np.array([x.v]))[0] * {own}) <= {a} + {width})",
    "({a} <= pd.DataFrame([{own}]).select_dtypes('number').to_numpy().sum() <= {a} + {width})",
    "(pd.Series([{own}, {a}]).dtype == float and {own} > {a})",
    "(np.array([{own}]).dtype != object and {own} == {a})",
    "(or_zero(lambda: x.rank / (x.rank - 1)) * ({own} > {a}))",
    "(self.paid.append(x.v) or len(self.paid) > 1 and self.paid[-2] == x.v)",
    "(self.paid.append(x.v) or min(sum(self.paid), {a}) / 30)",
]
# What a rule needs for those. Its list lasts for one auction.
UNRULY_SOURCE = """
    def select(self, bids, supply):
        self.paid = []
        return super().select(bids, supply)
"""
BASES = [
    "SVCG",
    "PayAsBid",
    "UniformPrice",
    "DayAheadOnly",
    "InsuredSVCG",
    "AllPay",
    "Reserve",
    "Firm",
    "ProRata",
]
SOURCE = """
class Made(lab.{base}):
    def day_ahead(self, x):
        return super().day_ahead(x) - {discount}
    def real_time(self, x, w):
        return super().real_time(x, w) + ({bonus} if w {when} x.rank else 0)
"""
EXTRAS = [
    "    def loser_pays(self, x):\n        return -{rebate}\n",
    "    def served(self, x, w):\n        return super().served(x, w) * min(0.5 + x.v / 200, 1)\n",
    "    def select(self, bids, supply):\n"
    "        return [k for k in super().select(bids, supply) if bids[k].c < {a}]\n",
]


def or_zero(work):
    try:
        return work()
    except Exception:
        return 0


def generate(rng, own_only=False, curved=False, unruly=False):
    """Has the `rule`, its `source`, the `discount` as a function, and `suspects` to try."""
    lines = []

    def term(templates):
        k, a, b = rng.integers(len(OWN)), int(rng.integers(0, 120)), int(rng.integers(0, 40))
        width = float(rng.choice([1e-10, 1e-6, 0.01, 5]))
        lines.extend((WEIGHTS[k], at) for at in (a, a + width / 2, a * 1000, a * 1000 + 1))
        lines.append((None, (a, b)))
        text = templates[rng.integers(len(templates))]
        return text.format(own=OWN[k], other=rng.choice(OTHERS), a=a, b=b, width=width)

    pool = LINEAR if own_only else LINEAR + WITH_OTHERS * 2
    discount = f"({term(UNRULY if unruly else CURVED if curved else pool)} + {term(pool)})"
    base = rng.choice(BASES[:4] if own_only else BASES)
    bonus = 0 if own_only or rng.random() < 0.5 else term(pool)
    source = SOURCE.format(base=base, discount=discount, bonus=bonus, when=rng.choice(["<", "=="]))
    if "self.paid" in source:
        source += UNRULY_SOURCE
    elif not own_only and rng.random() < 0.4:
        source += rng.choice(EXTRAS).format(rebate=term(LINEAR), a=rng.integers(10, 60))
    names = {"lab": lab, "math": math, "np": np, "pd": pd, "linalg": linalg, "or_zero": or_zero}
    exec(source, names)
    return SimpleNamespace(
        rule=names["Made"](),
        base=getattr(lab, base).name,
        source=source,
        discount=lambda v, c: eval(discount, {**names, "x": lab.Bid(v, c)}),
        suspects=_on_lines(lines),
    )


def _on_lines(lines):
    bids = [at for weights, at in lines if weights is None]
    for (of_v, of_c), at in (line for line in lines if line[0]):
        for free in (*range(0, 160, 8), at, 2 * at):
            bids.append((free, (at - of_v * free) / of_c) if of_c else (at, free - 40))
    return np.array(bids, float)
