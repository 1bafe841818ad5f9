"""The record of what a recording's outputs were made from, and whether they are up to date."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from eogkit import __version__
from eogkit.cleaning.preprocessing.after import bad_channels, interpolated_channels
from eogkit.cleaning.preprocessing.bad_channels import suspect_channels
from eogkit.cleaning.preprocessing.wording import what_was_done
from eogkit.cleaning.result import Result
from eogkit.io.discovery import recording_files
from eogkit.io.studies.files import content_digest, digest, stamp, write_json
from eogkit.recording.marks import Marks
from eogkit.summaries.conditions import conditions
from eogkit.workflows.settings import (
    FITTING,
    OF_RECORDING,
    PREPARING,
    READING,
    Settings,
    among,
    contrast_in,
)

from .folder import Entry, Study
from .subjects import FIRST_VERSION, STEMS


def is_due(study: Study, entry: Entry, settings: Settings, group: list[str], refit: str) -> bool:
    """Whether its outputs are missing, or were made from anything other than today's.

    `group` names the recordings that it is meant to share a fit with, itself among them.
    """
    record, folder = study.record(entry), study.outputs(entry).folder
    if (
        record is None
        or must_refit(record, refit)
        or record["settings"] != _settings_digest(settings)
        or record.get("group") != group
        or record["reviews"] != study.review_digest(entry)
        or not study.averages_path(entry).is_file()
        or not all((folder / name).is_file() for name in record["files"])
        or ("shared" in record and not _shared_fit_stands(study, entry, record["shared"]))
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


def must_refit(record: dict[str, Any], refit: str) -> bool:
    """`refit` is "all", "older" for the fits of other versions, or empty."""
    older = record.get("fitted_by", FIRST_VERSION) != __version__
    return refit == "all" or (refit == "older" and older)


def begin_record(study: Study, entry: Entry, settings: Settings) -> dict[str, Any]:
    """What goes in. It is taken before anything is read, so that any later change counts as new."""
    files = _input_files(entry, settings)
    return {
        "settings": _settings_digest(settings),
        "input_stamps": [*map(stamp, files)],
        "input": content_digest(files),
        "reviews": study.review_digest(entry),
    }


def fit_digest(record: dict[str, Any], settings: Settings, marks: Marks) -> str:
    """Of all that decides a fit, but for the version."""
    fitting = among(settings, READING, PREPARING, FITTING)
    montage = Path(fitting.pop("montage", "")).name
    fit = digest([record["input"], fitting, montage])
    return digest([fit, marks.plain()]) if marks else fit


def figures(result: Result) -> dict[str, Any]:
    """A row of the summary."""
    rec, quality, selection = result.original, result.quality, result.selection
    found = {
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
        "n_bad": len(bad_channels(rec)),
        "bad_channels": ", ".join(bad_channels(rec)),
        "interpolated": ", ".join(interpolated_channels(result.cleaned)),
        "suspect_channels": ", ".join(suspect_channels(rec)),
    }
    for kind, one in result._headline.residuals.items() if "unrest" in result._figures else ():
        found[f"{STEMS[kind]}_left_uv"] = float(one.left) if one.shows else math.nan
        found[f"{STEMS[kind]}_residual_uv"] = float(one.after) if one.shows else math.nan
        found[f"{STEMS[kind]}_chance_uv"] = float(one.chance)
        found["unrest"] = float(quality.unrest)
    return _without_nan(found)


def condition_rows(result: Result) -> dict[str, dict[str, Any]]:
    """What the eyes do after each kind of event, for the study page to pool."""
    return {str(event): _without_nan(row.to_dict()) for event, row in conditions(result).iterrows()}


def _without_nan(found: dict[Any, Any]) -> dict[str, Any]:
    return {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in found.items()}


def methods_facts(result: Result) -> dict[str, Any]:
    """What the study's methods paragraph needs besides the figures."""
    rec, dec, selection = result.original, result.decomposition, result.selection
    return {
        "prepared": what_was_done(rec.history),
        "rereferenced": what_was_done(result.history[len(rec.history) :]),
        "n_eeg": rec.kinds.count("eeg"),
        "n_eog": rec.kinds.count("eog"),
        "n_interpolated": len(interpolated_channels(result.cleaned)),
        "highpass": dec._highpass,
        "rule": selection.rule,
        "threshold": selection.threshold,
        "also": sorted(selection.also),
        "mode": result.mode,
        "labels": selection.table["label"][list(selection.removed)].tolist(),
        "cleaned_by": __version__,
    }


def _shared_fit_stands(study: Study, entry: Entry, shared: dict[str, Any]) -> bool:
    return study.fit_path(shared["fingerprint"]).is_file() and shared["name"].startswith(
        entry.person
    )


def _input_files(entry: Entry, settings: Settings) -> list[Path]:
    montage = Path(settings.get("montage", ""))
    return [*recording_files(Path(entry.source)), *([montage] if montage.is_file() else [])]


def _settings_digest(settings: Settings) -> str:
    """Files count by what they hold, so that a study can move."""
    plain = among(settings, OF_RECORDING)
    if contrast := contrast_in(settings):
        plain["contrast"] = contrast
    if "template" in plain:
        plain["template"] = content_digest([Path(plain["template"])])
    if "montage" in plain:
        plain["montage"] = Path(plain["montage"]).name
    return digest([plain, __version__])
