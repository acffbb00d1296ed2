import pytest
from pytest import approx

import experiments
from agents.weather import Weather
from experiments.engine import checkpoints

COMMAND = "simulate four --rule pay-as-bid --strategy zoom --lse B --rounds 300 --json"


@pytest.mark.parametrize("damaged", [False, True])
def test_an_interrupted_simulation_resumes(bidlab, monkeypatch, tmp_path, damaged):
    whole, draw, played = bidlab(f"{COMMAND} --out whole").json, Weather.draw, []

    def counted(weather):
        played.append(weather)
        if len(played) == 280:
            raise KeyboardInterrupt
        return draw(weather)

    monkeypatch.setattr(Weather, "draw", counted)
    monkeypatch.setattr(checkpoints, "_SECONDS_APART", 0)
    monkeypatch.setattr(checkpoints, "_WORK_FOR_EACH_SAVE", 0)
    assert bidlab(COMMAND).status == 130
    if damaged:
        (tmp_path / "results/simulate-1" / checkpoints.CHECKPOINT).write_bytes(b"half")
    resumed = bidlab(COMMAND).json
    assert (resumed["lses"], len(played) - 280) == (whole["lses"], 300 if damaged else 50)
    assert experiments.load_results("results/simulate-1")["lses"].equals(
        experiments.load_results("whole")["lses"]
    )
    assert (resumed["lses"][1]["best_gain"], resumed["lses"][1]["exact"]) == (approx(3.1), True)
