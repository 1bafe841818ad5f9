"""`batch`: a whole study, from its recordings to its page."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from eogkit.errors import EogkitError, FileError, suggest, warn
from eogkit.io.atomic import (
    PathLike,
    as_path,
    atomic_path,
    check_target,
    make_folder,
    remove_together,
)
from eogkit.io.bids import derivative
from eogkit.io.bids.study_tables import write_study_tables
from eogkit.io.discovery import may_hold_eeg, recording_files
from eogkit.io.parsing.contents import listed
from eogkit.io.studies.files import stamp
from eogkit.reports.execution import load_template
from eogkit.reports.export import protect_notebook
from eogkit.workflows.settings import Settings, UsageError

from .folder import Entry, Study, Subject, is_study
from .inputs import find_inputs, left_aside, name_inputs
from .jobs import job
from .page.methods import older_fits
from .people import fitting_groups, with_people
from .records import is_due
from .settings_file import StudySettings, aliases
from .summary import summary_table, write_summary
from .workers.tasks import by_name, make_study_page, work

#: A worker's memory, in bytes: its libraries and kernel, and a multiple of its input's size.
_WORKER_BYTES, _PER_INPUT_BYTE = 700e6, 10


def batch(
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    settings: PathLike | Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = True,
    update_fits: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Clean every recording of a study, and write `index.html` and `summary.csv`.

    A recording that fails does not stop the others. A second run does only those whose input,
    settings or decisions have changed. Decisions made by hand, as in `eogkit.review(output)`, are
    never discarded: after a new fit they move to the matching components.

    Parameters
    ----------
    inputs : path-like or list of path-like
        A folder, a BIDS data set, a pattern such as `"study/*.edf"`, or a list of files.
    output : path-like
        The folder to write to. For a BIDS data set it becomes a BIDS derivative.
    settings : path-like or dict, optional
        A TOML file or a dictionary, which may hold overrides under `subjects`.
    jobs : int, optional
        How many workers to start. By default as many as cores and memory allow.
    scheduler : str, optional
        The address of a running Dask cluster, to use in place of local workers.
    overwrite : bool, default False
        Do every recording again, also those that are up to date.
    progress : bool, default True
        Show a progress bar.
    update_fits : bool, default False
        Fit again wherever another version of eogkit made the fit.
    **options
        Settings for all subjects, such as `fit_per="subject"`, `filter=(0.1, 40)`,
        `interpolate=True` or `report=False`. They outrank those at the top of `settings`.

    Returns
    -------
    pandas.DataFrame
        A row per recording, with those that need a look first. Its `status` is "failed", "check",
        "reviewed", "excluded" or "ok", and `reasons` says why.

    Examples
    --------
    >>> import eogkit as ek
    >>> file = ek.write(ek.example(), "sub-01.edf")
    >>> table = ek.batch("sub-*.edf", "cleaned", filter=(0.1, 40), progress=False)
    >>> to_check = table[table["status"] == "check"]
    """
    _check_cluster(jobs, scheduler)
    chosen, study = StudySettings.of(settings, options), Study(as_path(output))
    inputs = list(inputs) if isinstance(inputs, Iterator) else inputs
    root, files = find_inputs(inputs, study.folder)
    _list_passed_over(left_aside(inputs, files), root, progress)
    earlier = study.entries() if is_study(study.folder) else []
    entries = name_inputs(root, files, study.folder, earlier)
    entries = with_people(entries, chosen.common.get("name_pattern"))
    chosen.require_subjects(entries)
    own = {entry.name: chosen.for_subject(entry) for entry in entries}
    entries = [replace(e, active=False) if own[e.name].get("skip") else e for e in entries]
    active = [entry for entry in entries if entry.active]
    _check_settings(active, chosen.common, own)
    groups = fitting_groups(active, chosen.common)
    facts: dict[str, Any] = {"settings": chosen.common, "overrides": chosen.overrides}
    facts |= {"title": root.name, "reference": _reference(active, chosen.common)}
    _check_folder(study, active, chosen.common, overwrite)

    run, refit = study.begin_run(), "all" if overwrite else "older" if update_fits else ""
    with ExitStack() as cleanup:
        cleanup.callback(_sweep, study, entries, run)
        due, errors = _plan(study, groups, own, run, refit)
        to_do = [[Entry(**entry) for entry in one["entries"]] for one in due.values()]
        _say(progress, f"{len(active)} recordings, of which {sum(map(len, to_do))} to do")
        client = None
        if due and scheduler is not None:
            from .workers.cluster import check_workers, connected

            # Before the earlier page goes, so that a cluster that is of no use costs nothing.
            client = cleanup.enter_context(connected(scheduler, 0))
            check_workers(client, [str(study.folder), str(root.absolute())])
        # Until the run ends, these two would describe outputs that are being replaced.
        remove_together([study.page, study.summary] if due else [])
        study.write_manifest(entries, **facts)
        _sweep(study, entries, run)
        if any(entry.bids for entry in active):
            derivative.describe_dataset(study.folder, root, _OWN_NAMES)
        if due and client is None:
            from .workers.cluster import connected

            workers = jobs or _affordable_workers(to_do)
            client = cleanup.enter_context(connected(None, min(workers, len(due))))
        if due:
            errors |= _run(client, due, progress)
        if study.current_run() != run:
            raise FileError(f"{study.folder}: a later run has taken over this folder.")
        study.write_manifest([replace(e, error=errors.get(e.name, "")) for e in entries], **facts)
        for name, error_text in errors.items():
            warn(f"{name} failed. {error_text}")
        _sweep_fits(study, entries)
        starts = {name: one.get("crop", [0])[0] or 0 for name, one in own.items()}
        write_study_tables(
            study.folder,
            [(Path(e.source), study.outputs(e), starts[e.name]) for e in entries if e.bids],
        )
        subjects = study.subjects()
        if mixture := older_fits(subjects):
            warn(mixture)
        _say(progress, "Writing the study page")
        # The workers of another's cluster may be gone by now.
        return _write_overview(study, subjects, client if scheduler is None else None)


_OWN_NAMES = ["index.html", "index.ipynb", "summary.csv", "decisions"]


def _list_passed_over(paths: list[Path], root: Path, progress: bool) -> None:
    names = {os.path.relpath(path, root): may_hold_eeg(path) for path in paths}
    if others := [name for name, doubtful in names.items() if not doubtful]:
        _say(progress, f"Passed over, as no recordings: {listed(others, 40)}")
    if unread := [name for name, doubtful in names.items() if doubtful]:
        warn(
            f"Passed over, though they may hold EEG: {listed(unread, 40)}. To learn why one is "
            "not read, run eogkit info on it."
        )


def _check_cluster(jobs: object, scheduler: object) -> None:
    if jobs is not None and (not isinstance(jobs, Integral) or int(jobs) < 1):
        raise UsageError(f"jobs= (--jobs) is a number of workers from 1, not {jobs!r}.")
    if scheduler is not None and not isinstance(scheduler, str):
        raise UsageError("scheduler= takes an address, such as cluster.scheduler_address.")
    if jobs is not None and scheduler is not None:
        raise UsageError("A running cluster has its own workers. Give --jobs or --scheduler.")


def _check_settings(active: list[Entry], common: Settings, own: dict[str, Settings]) -> None:
    if not active:
        raise UsageError("The settings skip every recording.")
    used = [own[entry.name] for entry in active]
    templates = {one.get("template") for one in used if one["report"]}
    for template in filter(None, {*templates, common.get("study_template")}):
        load_template(Path(template))
    for entry in active:
        format = own[entry.name].get("format", derivative.FORMATS[0])
        if entry.bids and format not in derivative.FORMATS:
            raise UsageError(f"BIDS has no format {format}. {suggest(format, derivative.FORMATS)}")


def _reference(active: list[Entry], common: Settings) -> str | None:
    """The name of the reference subject: a person, or one recording."""
    if (wanted := common.get("reference_subject")) is None:
        return None
    people = {entry.name: entry.person or entry.name for entry in active}
    if wanted in people or wanted in people.values():
        return str(wanted)
    names = [entry.name for entry in active if wanted in aliases(entry)]
    if len(names) != 1:
        problem = "names several recordings" if names else "is not in the study"
        choices = names or [entry.name for entry in active]
        raise UsageError(
            f"The reference subject {wanted!r} {problem}. {suggest(wanted, choices, most=8)}"
        )
    return names[0]


def _check_folder(study: Study, active: list[Entry], common: Settings, overwrite: bool) -> None:
    """Refuse to replace files that no earlier run of this study has written."""
    sources = {Path(entry.source).parent.resolve() for entry in active}
    for folder in sources & {study.outputs(entry).folder.resolve() for entry in active}:
        raise FileError(f"{folder}: outputs would lie among the inputs. Choose another folder.")
    make_folder(study.folder)
    notebook = study.page.with_suffix(".ipynb")
    protect_notebook(notebook)
    check_target(notebook, overwrite=True, inputs=filter(None, [common.get("study_template")]))
    if overwrite or is_study(study.folder):
        return
    for path in (study.page, study.summary, *(study.outputs(e).folder for e in active)):
        if os.path.lexists(path):
            raise FileError(
                f"{path}: this exists already, and is not from eogkit batch. Choose another "
                "output folder, or allow it with overwrite=True (--overwrite)."
            )


def _plan(
    study: Study, groups: list[list[Entry]], own: dict[str, Settings], run: str, refit: str
) -> tuple[dict[str, Any], dict[str, str]]:
    """By name: the jobs that are due, and why some recordings cannot even begin."""
    due, errors = {}, {}
    # An edit reaches all that shared the fit, so every one is taken before any job is planned.
    for entry in chain(*groups):
        try:
            _adopt_edits(study, entry)
        except EogkitError as error:
            errors[entry.name] = str(error)
    for group in groups:
        names, wanted = [entry.name for entry in group], []
        for entry in group:
            try:
                wanted.append(is_due(study, entry, own[entry.name], names, refit))
            except EogkitError as error:
                errors[entry.name] = str(error)
        if held := [name for name in names if name in errors]:
            # To fit the others without it would overturn their fit, for a fault soon mended.
            errors = dict.fromkeys(names, f"It waits for {held[0]}, whose fit it shares.") | errors
        elif any(wanted):
            due[names[0]] = job(study, group, own, run, refit)
    return due, errors


def _adopt_edits(study: Study, entry: Entry) -> None:
    try:
        study.adopt_edits(entry)
    except EogkitError as error:
        raise FileError(
            f"{error} It was changed since the last run, and may hold decisions. Correct it, or "
            "delete it to have it written afresh."
        ) from error


def _affordable_workers(groups: list[list[Entry]]) -> int:
    import psutil
    from dask.system import CPU_COUNT
    from distributed.system import MEMORY_LIMIT

    sizes = (
        sum((stamp(path) or [0])[0] for e in group for path in recording_files(Path(e.source)))
        for group in groups
    )
    free = min(psutil.virtual_memory().available, MEMORY_LIMIT)
    return max(1, min(CPU_COUNT, int(free / (_WORKER_BYTES + _PER_INPUT_BYTE * max(sizes)))))


def _run(client: Any, due: dict[str, Any], progress: bool) -> dict[str, str]:
    """Do the jobs, and return the errors by name."""
    from .workers.cluster import run_all

    errors: dict[str, str] = {}
    names = {key: [entry["name"] for entry in one["entries"]] for key, one in due.items()}
    total = sum(map(len, names.values()))
    with tqdm(total=total, desc="Cleaning", unit="recording", disable=not progress) as bar:
        sent = {key: {"argument": one} for key, one in due.items()}
        ended = run_all(client, by_name(work), sent, lambda: _say(progress, "Waiting for a worker"))
        for key, outcome in ended:
            errors |= dict.fromkeys(names[key], outcome) if isinstance(outcome, str) else outcome
            if errors:
                bar.set_postfix_str(f"{len(errors)} failed", refresh=False)
            bar.update(len(names[key]))
    return errors


def _sweep(study: Study, entries: list[Entry], run: str) -> None:
    """Remove the hidden drafts that a killed worker leaves behind, but not a later run's."""
    if study.current_run() != run:
        return
    folders = {study.folder, *(study.outputs(entry).folder for entry in entries)}
    folders.add(study.fit_path("").parent)
    for folder in folders | {study.record_path(entry).parent for entry in entries}:
        for draft in folder.glob(".eogkit-*"):
            shutil.rmtree(draft, ignore_errors=True)


def _sweep_fits(study: Study, entries: list[Entry]) -> None:
    """Remove the shared fits that no recording has any longer."""
    if stored := set(study.fit_path("").parent.glob("*.nc")):
        shared = [(study.record(entry) or {}).get("shared") for entry in entries]
        for path in stored - {study.fit_path(one["fingerprint"]) for one in shared if one}:
            path.unlink(missing_ok=True)


def _write_overview(study: Study, subjects: list[Subject], client: Any) -> pd.DataFrame:
    """Write the table, and the page, which one of the `client`'s workers makes if there is one."""
    table = summary_table(study, subjects)
    with atomic_path(study.summary, overwrite=True) as draft:
        write_summary(table, draft)
    if client is not None:
        from .workers.cluster import run_all

        # If that fails, it is done here, where the cause shows.
        sent = {"": {"argument": str(study.folder)}}
        if not dict(run_all(client, by_name(make_study_page), sent, lambda: None))[""]:
            return table
    make_study_page(str(study.folder))
    return table


def _say(progress: bool, words: str) -> None:
    if progress:
        tqdm.write(words, sys.stderr)
