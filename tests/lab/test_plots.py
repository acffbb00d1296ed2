import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import agents
import lab
from lab import plots
from lab.search.plane import Plane
from tests.flawed_rules import Band, CaseThree, Flexible

mpl.use("Agg")


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.mark.parametrize("y", ["c", "gamma"])
def test_landscape_pixels_are_cleared_gains(ax, y):
    market, settings = lab.example("four"), {"belief": lab.Supply([0.1, 0.2, 0.3, 0.4])}
    drawn = plots.landscape(
        market, "B", "uniform-price", ax=ax, y=y, resolution=12, risk_aversion=0.02, **settings
    )
    assert drawn is ax
    (image,) = ax.images
    left, right, bottom, top = image.get_extent()

    def worth(bid):
        outcome = lab.clear(market, "uniform-price", bids={"B": bid}, **settings)
        return outcome.certainty_equivalent(0.02)[1]

    for (row, column), gain in np.ndenumerate(image.get_array().filled(np.nan)):
        v, height = (column + 0.5) / 12 * right, bottom + (row + 0.5) / 12 * (top - bottom)
        c = height if y == "c" else height - v
        assert np.isnan(gain) if v + c < 0 else gain == approx(worth((v, c)) - worth((50, 15)))
    assert (left, image.norm(0.0)) == (0, 0.5)


def test_a_small_gain_shows_beside_large_losses(ax):
    (image,) = plots.landscape(lab.example("wind"), "Pumps", "pay-as-bid", ax=ax).images
    gains = image.get_array()
    assert -gains.min() > 20 * gains.max() > 0
    red, _, blue, _ = image.to_rgba(gains.max() / 10)
    assert red - blue > 0.3
    assert image.to_rgba(0.0) == (1, 1, 1, 1)


def test_rules_side_by_side_share_a_scale_and_tell_the_verdict():
    axes = plots.landscapes(lab.example("paper"), 0, ["svcg", "pay-as-bid"], resolution=20)
    titles = [ax.get_title("left") for ax in axes]
    assert titles == ["svcg: here no bid beats the truth", "pay-as-bid: a lie gains 1.72"]
    assert axes[0].images[0].norm is axes[1].images[0].norm
    assert {"rank 1", "rank 2", "rank 3"} <= {text.get_text() for text in axes[0].texts}


@pytest.mark.parametrize(
    ("case", "shape"),
    [
        (1, [0, 0, 0, -30, -20, -10, 0, 0]),
        (2, [25, 25, 25, 25 - 30, 0, 0, 0, 0]),
        (3, [55, 55, 50, 0, 0, 0, 0, 0]),
    ],
)
def test_the_papers_three_figures(ax, case, shape):
    outcome = lab.clear(lab.example(f"case-{case}"))
    plots.transfers(outcome, "LSE 3", ax=ax)
    assert ax.collections[-1].get_offsets()[:, 1].tolist() == shape
    assert (len(outcome.winners), outcome.winners[2].case) == (6, case)


def test_slices_and_payoffs_draw_the_right_numbers(ax):
    plots.slices(lab.example("four"), "A", "pay-as-bid", ax=ax)
    assert 4 < ax.lines[-1].get_ydata().max() <= 6.1
    stems = plots.payoffs(lab.clear(lab.example("four")), "A", ax=Figure().add_subplot())
    expected = [[-40, 0.2], [-5, 0.3], [12, 0.3], [60, 0.2]]
    assert np.asarray(stems.collections[-1].get_offsets()) == approx(np.array(expected))


def test_only_independent_runs_get_a_band():
    models = [agents.AuctionModel(lab.example("paper"), "random", seed=k) for k in range(3)]
    for model in models:
        model.run(100)
    runs = [model.records.lses for model in models]
    assert len(plots.learning_curves(runs, ax=Figure().add_subplot()).collections) == 3
    assert len(plots.learning_curves(runs[0], ax=Figure().add_subplot()).collections) == 0


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_awkward_names_and_markets_save_and_leave_the_style_alone(tmp_path, suffix, start):
    before = dict(mpl.rcParams)
    market = lab.Market([5, 4, 0], [1, 1, 0], lab.Supply.certain(1), ["$x^$", "_<b>", "\x1b"])
    nobody = lab.clear(lab.Market([0], [0], lab.Supply([1])))
    model = agents.AuctionModel(market, seed=0)
    model.run(2)
    axes = Figure().subplots(3, 3).ravel()
    plots.landscape(market, 0, ax=axes[0], resolution=10, played=[(1, 1)])
    plots.landscape(nobody.market, 0, ax=axes[1], resolution=10)
    plots.slices(market, 0, along="c", ax=axes[2])
    plots.service(lab.clear(market), ax=axes[3])
    plots.service(nobody, ax=axes[4])
    plots.payoffs(lab.clear(market), 0, ax=axes[5])
    plots.transfers(lab.clear(market), 0, ax=axes[6])
    plots.distribution(market.supply, ax=axes[7])
    plots.learning_curves(model.records.lses, ax=axes[8])
    plots.save(axes[0], tmp_path / f"all.{suffix}", dpi=50)
    assert (tmp_path / f"all.{suffix}").read_bytes().startswith(start)
    assert len(axes[8].get_legend().texts) == 3
    assert dict(mpl.rcParams) == before


@pytest.mark.parametrize(("rule", "thin"), [(Band, True), (Flexible, True), (CaseThree, False)])
def test_a_thin_piece_is_drawn(rule, thin):
    ax = plots.landscape(lab.example("four"), "D", rule)
    lines = [line for line in ax.lines if line.get_gid() == "thin piece"]
    assert bool(lines) == thin
    for line in lines:
        v, c = ax.transLimits.inverted().transform(line.get_xydata()).T
        assert np.abs(v - 50 if rule is Band else c).max() < 0.11
    gains = plots.slices(lab.example("four"), "D", [rule], along="c" if rule is Flexible else "v")
    assert (gains.lines[-1].get_ydata().max() == pytest.approx(1)) == thin


@pytest.mark.parametrize("rule", ["pro-rata", "reserve", Band])
def test_the_pieces_paint_what_clearing_gives(rule):
    market = lab.example("four")
    (image,) = plots.landscape(market, "B", rule, risk_aversion=0.05, resolution=23).images
    left, right, low, top = image.get_extent()
    centres = (np.arange(23) + 0.5) / 23
    v, c = np.meshgrid(left + centres * (right - left), low + centres * (top - low))
    cleared = Plane(market, "B", rule, risk_aversion=0.05).gain(v, c)
    np.testing.assert_allclose(image.get_array().filled(np.nan), cleared, atol=1e-9)


def test_the_colour_bar_reaches_the_gain_in_the_title():
    ax = lab.plots.landscape(lab.example("four"), "B", "pay-as-bid")
    top = ax.figure.axes[-1].get_yticklabels()[-1].get_text()
    assert (top, ax.get_title(loc="left")) == ("3.1", "pay-as-bid: a lie gains 3.1")
