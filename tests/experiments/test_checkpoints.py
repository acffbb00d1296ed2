"""A checkpoint is resumed, refused or set aside. It never crashes a run or changes its answer."""

import pickle

import cloudpickle
import pytest

import agents
import lab
from experiments.engine import checkpoints
from experiments.engine.folder import new_manifest, write_manifest
from lab.plugins import bytecode
from lab.plugins.bytecode import PYTHON

ROUNDS = 120


def new_model():
    return agents.AuctionModel(lab.example("four"), {"B": "ucb"}, "pay-as-bid", seed=1)


def run(folder, stop_after=None):
    def progress(done, total):
        if stop_after and done > stop_after:
            raise KeyboardInterrupt

    return checkpoints.run_with_checkpoints(new_model(), ROUNDS, folder, progress)[1]


def finishes_right(folder, notice):
    with pytest.warns(lab.Notice) as notices:
        summary = run(folder)
    assert notice in str(notices[-1].message)
    assert not list(folder.glob("unused-*"))
    return summary.equals(new_model().run(ROUNDS))


@pytest.fixture
def checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "_SECONDS_APART", 0)
    monkeypatch.setattr(checkpoints, "_WORK_FOR_EACH_SAVE", 0)
    # Its hook would stay, and slow every later test. test_saved_code.py tries it.
    monkeypatch.setattr(checkpoints, "refuse_foreign_bytecode", lambda: None)
    write_manifest(tmp_path, new_manifest("simulate", {"seed": 1}, {}, {}))
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, stop_after=50)
    return tmp_path / checkpoints.CHECKPOINT


def drop_version(checkpoint, change=lambda model: None):
    """As an earlier release wrote it."""
    model = pickle.loads(checkpoint.read_bytes())
    change(model)
    checkpoint.write_bytes(cloudpickle.dumps(model))


@pytest.mark.parametrize("versioned", [True, False])
def test_it_resumes_on_its_own_python_and_no_other(checkpoint, monkeypatch, versioned):
    if not versioned:
        drop_version(checkpoint)
    before = checkpoint.read_bytes()
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(bytecode, "PYTHON", "3.99")
        with pytest.raises(lab.InputError, match=f"saved by Python {PYTHON}.*delete the file"):
            run(checkpoint.parent)
    assert checkpoint.read_bytes() == before
    assert finishes_right(checkpoint.parent, "Resuming after round 50")


def flip_a_bit(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:500], flip_a_bit, lambda data: pickle.dumps(1)]
)
def test_a_damaged_one_is_kept_until_the_run_has_been_made_again(checkpoint, damage):
    checkpoint.write_bytes(damaged := damage(checkpoint.read_bytes()))
    with pytest.warns(lab.Notice, match="is damaged"), pytest.raises(KeyboardInterrupt):
        run(checkpoint.parent, stop_after=50)
    assert checkpoint.with_name("unused-checkpoint.pickle").read_bytes() == damaged
    assert finishes_right(checkpoint.parent, "Resuming")


def test_one_from_other_code_is_not_resumed(checkpoint, monkeypatch):
    monkeypatch.setattr(checkpoints, "_trailer", lambda: b"other code")
    assert finishes_right(checkpoint.parent, "code that has changed")


@pytest.mark.parametrize(
    "change",
    [
        lambda model: vars(model).pop("rule"),
        lambda model: vars(model).update(dict.fromkeys(k for k in vars(model) if "_run" in k)),
    ],
    ids=["an attribute is new", "attributes mean something else"],
)
def test_an_earlier_releases_classes_may_have_changed(checkpoint, change):
    drop_version(checkpoint, change)
    assert finishes_right(checkpoint.parent, "so the run starts again")


def test_an_earlier_releases_classes_may_have_moved(checkpoint):
    drop_version(checkpoint)
    checkpoint.write_bytes(checkpoint.read_bytes().replace(b"agents.", b"agentz."))
    assert finishes_right(checkpoint.parent, "classes that this bidlab lacks")
