import shutil
from pathlib import Path

import pytest
from pytest import approx

import lab
from experiments import load_results
from tests import flawed_rules


@pytest.fixture(autouse=True)
def rules(bidlab):
    shutil.copy(flawed_rules.__file__, "mine.py")


def test_json_and_a_saved_audit(bidlab):
    found = bidlab("audit mine:Band --effort 0.05 --save 'my audit' --json").json["properties"]
    fault = found["truthful"]["counterexample"]
    assert (fault["lses"], fault["supply"]) == ([{"name": "A", "v": 10, "c": 0}], [0, 1])
    assert (fault["lse"], fault["bid"], fault["gain"]) == ("A", {"v": 50, "c": 0}, 1)
    assert (found["efficient"]["markets"], found["efficient"]["counterexample"]) == (30, None)
    Path("mine.py").unlink()
    for name in ("truthful", "truthful-under-risk", "coalition-proof"):
        fault = found[name]["counterexample"]
        assert bidlab(fault["replay"] + " --json").json["gain"] == approx(fault["gain"])
    loss = found["rational-ex-post"]["counterexample"]
    assert (
        min(x["payoff"] for x in bidlab(loss["replay"] + " --json").json["at_w"]) == -loss["gain"]
    )
    assert load_results("my audit")["scorecard"]["status"].tolist() == [
        v["status"] for v in found.values()
    ]
    assert "<img" in Path("my audit/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("svcg --only coalition-proof --require truthful", 0, "which is no proof"),
        (
            "svcg mine:Cents --only truthful --require truthful,rational",
            1,
            "mine:Cents is not truthful",
        ),
        ("svcg mine:Gone --only truthful", 2, "held"),
        (
            "svcg --only truthful --prove 2 --supply 0.5,0.5",
            0,
            "Proved for all types and bids of 2",
        ),
        ("svcg --require truthfull", 2, "Did you mean 'truthful'"),
        ("svcg --only efficient --require coalition-proof --max-lses 1", 1, "could not be tested"),
        (
            "svcg mine:Cents --only truthful --tick 0.01 --prior 20,80,0,60 --effort 0.1",
            0,
            "Restricted to the prior's types",
        ),
        ("svcg --prove 3", 2, "--supply"),
        ("svcg --save .", 2, "holds other files"),
    ],
)
@pytest.mark.slow
def test_the_exit_status(bidlab, line, status, said):
    ran = bidlab(f"audit {line}")
    assert (ran.status, said in ran.out + ran.err) == (status, True)


@pytest.mark.slow
@pytest.mark.parametrize("rule", lab.ALL_RULES)
def test_the_manuals_scorecard_is_what_the_audit_gives(bidlab, rule):
    manual = (Path(__file__).parents[2] / "docs" / "audit.md").read_text(encoding="utf-8")
    verdicts = bidlab(f"audit {rule} --json").json["properties"].values()
    marks = ("✗" if verdict["status"] == "broken" else "held" for verdict in verdicts)
    assert f"| {rule} | {' | '.join(marks)} |" in manual
