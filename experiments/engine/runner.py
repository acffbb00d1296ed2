"""The one runner: any study, into a folder, resuming where it was stopped."""

import importlib
import os
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from joblib import cpu_count

import lab
from experiments.engine.catalogue import STUDIES
from experiments.engine.folder import claim, folder_for, input_hashes, new_manifest, write_manifest
from experiments.engine.journal import JOURNAL, Journal, open_journal, write_csv
from experiments.engine.report import Report, write_report
from experiments.engine.results import Results
from experiments.engine.study import Settings, Study, Task, apply_changes, name_objects, validated
from experiments.engine.workers import run_locally, run_on_cluster
from lab.errors import heard_notices, unknown, whole_number
from lab.files.formats.source import missing_file
from lab.files.markets.supplies import BUILT_IN

Progress = Callable[[int, int], None]


def run_study(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str] | None,
    *,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    csv: bool = False,
    progress: Progress | None = None,
) -> Results:
    """Run a built-in study or a TOML file into the folder `out`, or resume it there.

    If `out` is None, the folder is a new one in `results/`, unless this run was stopped in one.
    `settings` and `seed` override the study's own; a file's `rules` and `strategies` may be
    set to classes or instances there. The work goes to `jobs` local processes, by
    default one a core, or to the Dask `scheduler`. `progress` gets (done, total).
    """
    changes = dict(settings or {})
    if seed is not None:
        changes["seed"] = seed
    with heard_notices() as notices:
        chosen, resolved = _find(os.fspath(study), changes)
    tasks = chosen.tasks(resolved)
    jobs = cpu_count() if jobs is None else whole_number("jobs", jobs, 1)
    inputs = {**input_hashes(BUILT_IN), **resolved.inputs}
    wanted = new_manifest(chosen.name, resolved.model_dump(mode="json"), inputs, resolved.code)
    folder = folder_for(chosen.name, wanted) if out is None else Path(out)
    with claim(folder, wanted, resolved.code) as manifest:
        if manifest["status"] != "complete":
            with open_journal(folder) as journal:
                failures = _work(chosen, resolved, tasks, journal, jobs, scheduler, progress)
                manifest |= {"failures": failures, "tables": journal.write_tables(folder)}
            _conclude(chosen, resolved, folder, manifest, notices)
        if manifest["status"] == "complete":
            (folder / JOURNAL).unlink(missing_ok=True)
        if csv:
            for name in manifest["tables"]:
                write_csv(folder, name)
    return Results(folder, manifest)


def _find(name: str, changes: dict[str, Any]) -> tuple[Study, Settings]:
    if name in (*STUDIES, "demo"):
        study = importlib.import_module(f"experiments.{name}").STUDY
        values: dict[str, Any] = {}
        apply_changes(values, changes)
        in_memory = name_objects(values) if study.settings.takes_code else {}
        settings = validated(study.settings, values, name)
        settings.resolve(Path(), in_memory)
        return study, settings
    if Path(name).is_file():
        from experiments.engine.custom_study import load_study

        return load_study(Path(name), changes)
    if name.endswith(".toml"):
        raise missing_file(name)
    raise unknown("study", name, STUDIES, ", or give a TOML file")


def _work(
    study: Study,
    settings: Settings,
    tasks: list[Task],
    journal: Journal,
    jobs: int,
    scheduler: str | None,
    progress: Progress | None,
) -> list[dict[str, Any]]:
    """Do what the journal lacks. Returns the failures, which the next run tries again."""
    finished = journal.finished()
    waiting = {number: task for number, task in enumerate(tasks) if number not in finished}
    if not waiting:
        return []
    if progress:
        progress(len(finished), len(tasks))
    if scheduler and study.parallel:
        arrivals = run_on_cluster(study.run, settings, waiting, scheduler)
    else:
        lab.best_response(lab.example("paper"), 0)  # compile once here, not once in each worker
        arrivals = run_locally(study.run, settings, waiting, jobs if study.parallel else 1)
    errors = {}
    with closing(arrivals):
        for done, (number, tables, error) in enumerate(arrivals, start=len(finished) + 1):
            if error is None:
                journal.add(number, tables)
            else:
                errors[number] = error
            if progress:
                progress(done, len(tasks))
    return [{"task": tasks[number], "error": errors[number]} for number in sorted(errors)]


def _conclude(
    study: Study, settings: Settings, folder: Path, manifest: dict[str, Any], notices: list[str]
) -> None:
    """The summary tables and the report. The manifest goes last: it says that all is there."""
    try:
        report = study.report(settings, Results(folder, manifest))
    except Exception:
        if not manifest["failures"]:
            raise
        report = Report("Too many tasks failed to give an answer.", [])
    for name, frame in report.tables.items():
        lab.write_table(frame, folder / f"{name}.parquet")
    manifest["tables"] = sorted({*manifest["tables"], *report.tables})
    manifest["answer"] = report.answer
    write_report(study.question, replace(report, notices=notices), manifest, folder)
    manifest["status"] = "failed" if manifest["failures"] else "complete"
    write_manifest(folder, manifest)
