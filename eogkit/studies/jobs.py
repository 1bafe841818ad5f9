"""A job: the recordings that are meant to share a fit, from their files to their outputs."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from eogkit import __version__
from eogkit.cleaning.preprocessing.after import Finishing
from eogkit.cleaning.result import Result
from eogkit.cleaning.survey import survey_of
from eogkit.errors import EogkitError, FileError, collecting_warnings
from eogkit.io.atomic import make_folder
from eogkit.io.studies.averages import write_averages
from eogkit.io.studies.files import digest, write_json
from eogkit.summaries.averages import chosen_events
from eogkit.workflows.pipeline import check_outputs, drafted, read_with
from eogkit.workflows.settings import FINISHING, Settings, among, contrast_in

from . import records
from .fits import Fit, Run, fits_of
from .folder import Entry, Study

_MOST_EVENTS = 12
#: The number of BLAS threads belongs to the process, and not to a thread.
_ONE_AT_A_TIME = threading.Lock()


def job(
    study: Study, group: list[Entry], own: dict[str, Settings], run: str, refit: str
) -> dict[str, Any]:
    """All that a worker is sent: paths and plain values."""
    where = {"folder": str(study.folder), "entries": [*map(asdict, group)]}
    settings = [own[entry.name] for entry in group]
    return where | {"settings": settings, "run": run, "refit": refit, "version": __version__}


def do_job(job: dict[str, Any]) -> dict[str, str] | str:
    """Clean the recordings and write their outputs. Returns why any failed."""
    if job["version"] != __version__:
        return f"The worker has eogkit {__version__}, and not {job['version']}. Install the same."
    study, entries = Study(job["folder"]), [Entry(**entry) for entry in job["entries"]]
    group, errors, runs = [entry.name for entry in entries], dict[str, str](), list[Run]()
    # The limit below reaches only those copies of BLAS that are loaded, and SciPy has its own.
    import_module("scipy.linalg")
    # With one thread, the numbers do not depend on how many jobs run side by side.
    with _ONE_AT_A_TIME, threadpool_limits(1), collecting_warnings():
        for entry, settings in zip(entries, job["settings"], strict=True):
            with _blaming([entry.name], errors):
                _require_current(study, job["run"])
                runs.append(_read(study, entry, settings, group))
        with _blaming([run.entry.name for run in runs], errors):
            for fit in fits_of(runs):
                with _blaming([run.entry.name for run in fit.runs], errors):
                    errors |= _do_fit(study, fit, job)
    return errors


@contextmanager
def _blaming(names: list[str], errors: dict[str, str]) -> Iterator[None]:
    """Note a failure for these recordings, and go on."""
    try:
        yield
    except EogkitError as error:
        errors |= dict.fromkeys(names, str(error))
    except MemoryError:
        errors |= dict.fromkeys(names, "The memory ran out. Use fewer workers (--jobs).")
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        errors |= dict.fromkeys(names, f"eogkit failed on it unexpectedly ({cause}).")


def _read(study: Study, entry: Entry, settings: Settings, group: list[str]) -> Run:
    """With all that can be refused before the fit, so that a faulty recording stops no other."""
    record, decisions = records.begin_record(study, entry, settings), study.decisions(entry)
    record |= {"group": group, "fit": records.fit_digest(record, settings, decisions.marks)}
    if decisions.marks:
        record["marks"] = decisions.marks.plain()
    unmarked = read_with(Path(entry.source), settings)
    rec, outputs = decisions.marks.on(unmarked), study.outputs(entry)
    make_folder(outputs.folder)
    check_outputs(rec, outputs, settings, overwrite=True)
    survey_of(rec)
    finishing = Finishing.of(**among(settings, FINISHING)).check(rec)
    return Run(entry, settings, unmarked, rec, decisions, finishing, record, study.record(entry))


def _do_fit(study: Study, fit: Fit, job: dict[str, Any]) -> dict[str, str]:
    own = [run.record["fit"] for run in fit.runs]
    made_from = own[0] if len(own) == 1 else digest(own)
    standing = {"fit": made_from, "apart": fit.apart, "fit_name": fit.name}
    # A job also comes round for one run that fails each time, or that was fitted apart.
    if all(
        run.earlier
        and all(run.earlier.get(key) == value for key, value in standing.items())
        and not records.is_due(study, run.entry, run.settings, run.record["group"], job["refit"])
        for run in fit.runs
    ):
        return {}
    errors: dict[str, str] = {}
    cleaning = fit.cleaned(study, made_from, job["refit"])
    for run in fit.runs:
        with _blaming([run.entry.name], errors):
            result, facts = cleaning.of_run(run)
            _write(study, run, result, run.record | standing | facts, job["run"])
    return errors


def _write(study: Study, run: Run, result: Result, record: dict[str, Any], current: str) -> None:
    entry, settings, outputs = run.entry, run.settings, study.outputs(run.entry)
    with (
        collecting_warnings() as losses,
        drafted(result, outputs, settings, overwrite=True) as names,
    ):
        _require_current(study, current)
        # Without its record, a recording that is cut off from here on is done again.
        study.record_path(entry).unlink(missing_ok=True)
        events = chosen_events(run.rec, settings.get("events"), _MOST_EVENTS)
        trials = settings.get("span"), settings.get("baseline")
        write_averages(study.averages_path(entry), result, events, *trials, contrast_in(settings))
    for name in set(run.earlier["files"] if run.earlier else ()) - set(names):
        (outputs.folder / Path(name).name).unlink(missing_ok=True)
    record |= {
        "recording": run.rec.name,
        "files": names,
        "stamps": study.stamps(entry),
        "decisions": study.decisions_digest(result.selection, result.mode),
        "listed": list(result.selection.removed),
        "findings": [one.plain() for one in (*result._warnings, *result._notes)],
        "notes": [re.sub(r"^.*?\.(edf|bdf|vhdr|set|fif|csv): ", "", loss) for loss in losses],
        "figures": records.figures(result),
        "methods": records.methods_facts(result),
        "conditions": records.condition_rows(result),
    }
    write_json(study.record_path(entry), record)


def _require_current(study: Study, run: str) -> None:
    """Stop a job that outlived its run, before it replaces the outputs of a later one."""
    if not study.records_folder.is_dir():
        raise FileError(
            f"The worker cannot see {study.folder}. Inputs and outputs must lie on a file system "
            "that all workers share, under the same path."
        )
    if study.current_run() != run:
        raise FileError("A later run has taken over the output folder.")
