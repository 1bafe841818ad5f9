"""One subject of a study as a job: whether it is due, and doing it on a worker."""

from __future__ import annotations

import math
import re
import threading
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from eogkit import __version__
from eogkit.cleaning.result import Result
from eogkit.cleaning.summaries.averages import chosen_events
from eogkit.errors import EogkitError, FileError, collecting_warnings
from eogkit.io.atomic import make_folder
from eogkit.io.discovery import recording_files
from eogkit.io.store import load_decisions
from eogkit.io.studies.averages import write_averages
from eogkit.io.studies.decisions import apply_review, choices, review_for
from eogkit.io.studies.files import content_digest, digest, stamp, write_json
from eogkit.io.studies.folder import Entry, Study

from .pipeline import check_outputs, clean_with, drafted, read_with
from .settings import FITTING, OF_RECORDING, READING, Settings, among

_MOST_EVENTS = 12
#: The number of BLAS threads belongs to the process, and not to a thread.
_ONE_AT_A_TIME = threading.Lock()


def is_due(study: Study, entry: Entry, settings: Settings) -> bool:
    """Whether a subject's outputs are missing, or were made from anything other than today's."""
    record, folder = study.record(entry), study.outputs(entry).folder
    if (
        record is None
        or record["settings"] != _settings_digest(settings)
        or record["reviews"] != study.review_digest(entry)
        or not study.averages_path(entry).is_file()
        or not all((folder / name).is_file() for name in record["files"])
    ):
        return True
    files = _input_files(entry, settings)
    stamps = [*map(stamp, files)]
    if stamps == record["input_stamps"]:
        return False
    # A copy or a download changes the times of files, but not what they hold.
    if content_digest(files) != record["input"]:
        return True
    write_json(study.record_path(entry), record | {"input_stamps": stamps})
    return False


def job(study: Study, entry: Entry, settings: Settings, run: str, refit: bool) -> dict[str, Any]:
    """All that a worker is sent: paths and plain values."""
    where = {"folder": str(study.folder), "entry": asdict(entry)}
    return where | {"settings": settings, "run": run, "refit": refit, "version": __version__}


def do_job(job: dict[str, Any]) -> str:
    """Clean one subject and write its outputs. Returns why that failed, or an empty text."""
    if job["version"] != __version__:
        return f"The worker has eogkit {__version__}, and not {job['version']}. Install the same."
    entry = Entry(**job["entry"])
    # The limit below reaches only those copies of BLAS that are loaded, and SciPy has its own.
    import_module("scipy.linalg")
    try:
        # With one thread, the numbers do not depend on how many subjects run side by side.
        with _ONE_AT_A_TIME, threadpool_limits(1), collecting_warnings():
            _clean_subject(Study(job["folder"]), entry, job["settings"], job["run"], job["refit"])
    except EogkitError as error:
        return str(error)
    except MemoryError:
        return "The memory ran out. Use fewer workers (--jobs)."
    except Exception as error:
        return f"eogkit failed on it unexpectedly ({type(error).__name__}: {error})."
    return ""


def _clean_subject(study: Study, entry: Entry, settings: Settings, run: str, refit: bool) -> None:
    _require_current(study, run)
    outputs, earlier = study.outputs(entry), study.record(entry)
    files = _input_files(entry, settings)
    record: dict[str, Any] = {
        "settings": _settings_digest(settings),
        "input_stamps": [*map(stamp, files)],
        "input": content_digest(files),
        # Taken before the decisions are read, so that any saved from now on count as new.
        "reviews": study.review_digest(entry),
    }
    fitting = {key: v for key, v in among(settings, READING, FITTING).items() if key != "montage"}
    record["fit"] = digest([record["input"], fitting, Path(settings.get("montage", "")).name])
    decisions = study.decisions(entry)
    if decisions.marks:
        record["marks"] = decisions.marks.plain()
        record["fit"] = digest([record["fit"], record["marks"]])
    rec = decisions.marks.on(read_with(Path(entry.source), settings))
    make_folder(outputs.folder)
    check_outputs(rec, outputs, settings, overwrite=True)

    fitted = None
    if not refit and earlier and earlier["fit"] == record["fit"] and outputs.result.is_file():
        fitted = load_decisions(outputs.result)["decomposition"]
    result = clean_with(rec, settings, fitted)
    record["choices"] = choices(result.selection, result.mode)
    review = review_for(decisions.reviews, result.decomposition.fingerprint)
    if review is not None:
        result = apply_review(result, review, record["choices"])

    with (
        collecting_warnings() as losses,
        drafted(result, outputs, settings, overwrite=True) as names,
    ):
        _require_current(study, run)
        # Without its record, a subject that is cut off from here on is done again.
        study.record_path(entry).unlink(missing_ok=True)
        events = chosen_events(rec, settings.get("events"), _MOST_EVENTS)
        trials = settings.get("span"), settings.get("baseline")
        write_averages(study.averages_path(entry), result, events, *trials)
    for name in set(earlier["files"] if earlier else ()) - set(names):
        (outputs.folder / Path(name).name).unlink(missing_ok=True)
    removed = list(result.selection.removed)
    record |= {
        "recording": rec.name,
        "files": names,
        "stamps": study.stamps(entry),
        "decisions": study.decisions_digest(result.selection, result.mode),
        "listed": removed,
        "reviewed": decisions.verdict(result) == "looks right",
        "warnings": result.warnings,
        "notes": [re.sub(r"^.*?\.(edf|bdf|vhdr|set|fif|csv): ", "", loss) for loss in losses],
        "figures": _figures(result),
    }
    write_json(study.record_path(entry), record)


def _figures(result: Result) -> dict[str, Any]:
    rec, quality, selection = result.original, result.quality, result.selection
    figures = {
        "method": result.decomposition.method,
        "n_channels": len(rec.names),
        "duration": rec.duration,
        "sfreq": rec.sfreq,
        "n_components": result.decomposition.n_components,
        "n_removed": len(selection.removed),
        "removed": " ".join(map(str, selection.removed)),
        "n_by_hand": len(selection._by_hand),
        "n_blinks": int(quality.n_blinks),
        "blinks_left": float(quality.left),
        "n_saccades": int(quality.n_saccades),
        "saccades_left": float(quality.saccades_left),
        "brain_lost": float(quality.lost),
        "data_rejected": float(quality.data_lost),
    }
    return {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in figures.items()}


def _input_files(entry: Entry, settings: Settings) -> list[Path]:
    montage = Path(settings.get("montage", ""))
    return [*recording_files(Path(entry.source)), *([montage] if montage.is_file() else [])]


def _settings_digest(settings: Settings) -> str:
    """Files count by what they hold, so that a study can move."""
    plain = among(settings, OF_RECORDING)
    if "template" in plain:
        plain["template"] = content_digest([Path(plain["template"])])
    if "montage" in plain:
        plain["montage"] = Path(plain["montage"]).name
    return digest([plain, __version__])


def _require_current(study: Study, run: str) -> None:
    """Stop a job that outlived its run, before it replaces the outputs of a later one."""
    if not study.records_folder.is_dir():
        raise FileError(
            f"The worker cannot see {study.folder}. Inputs and outputs must lie on a file system "
            "that all workers share, under the same path."
        )
    if study.current_run() != run:
        raise FileError("A later run has taken over the output folder.")
