"""One recording from its file to its outputs, which appear together or not at all."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from eogkit.cleaning.clean import clean
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.preprocessing.bad_channels import marked_bad, named_and_auto
from eogkit.cleaning.preprocessing.before import prepared_for_cleaning
from eogkit.cleaning.result import Result
from eogkit.io.atomic import atomic_path, check_target, make_folder
from eogkit.io.bids.derivative import write_sidecars
from eogkit.io.formats import output_files, output_suffix, stem
from eogkit.io.ica.components_table import write_components
from eogkit.io.origin import source_files
from eogkit.io.reading import read
from eogkit.io.store.file import save
from eogkit.io.studies.outputs import Outputs
from eogkit.io.writing import write_recording
from eogkit.recording import Recording
from eogkit.reports.execution import load_template
from eogkit.reports.export import is_by_product, protect_notebook
from eogkit.reports.report import write_report

from .settings import (
    AVERAGING,
    DECIDING,
    FINISHING,
    FITTING,
    PREPARING,
    READING,
    Settings,
    among,
    contrast_in,
)

Announce = Callable[[str], None]


def _say_nothing(words: str) -> None:
    pass


def clean_file(
    source: Path | Recording,
    folder: Path,
    settings: Settings,
    *,
    overwrite: bool,
    announce: Announce | None,
    **by_hand: Any,
) -> tuple[Result, list[Path]]:
    """What `eogkit clean` does. Returns the result and the files that were written."""
    progress, announce = announce is not None, announce or _say_nothing
    if "template" in settings and settings["report"]:
        load_template(Path(settings["template"]))
    name = "example" if isinstance(source, Recording) else stem(source)
    outputs = Outputs(folder, name)
    if folder.is_dir():
        check_target(outputs.result, overwrite=overwrite, inputs=[])
    rec = source if isinstance(source, Recording) else read_with(source, settings)
    make_folder(folder)
    check_outputs(rec, outputs, settings, overwrite=overwrite)
    announce(f"Cleaning {len(rec.names)} channels, {rec.duration:.0f} s, by {settings['method']}")
    result = clean_with(rec, settings, progress=progress, **among(settings, FINISHING), **by_hand)
    with drafted(result, outputs, settings, overwrite=overwrite, announce=announce) as names:
        pass
    return result, [folder / name for name in names]


def read_with(source: Path, settings: Settings) -> Recording:
    """Read, mark and prepare as the settings say."""
    rec = read(source, **among(settings, READING))
    named, auto = named_and_auto(rec, settings.get("bad", []))
    rec = prepared_for_cleaning(marked_bad(rec, named), **among(settings, PREPARING))
    return marked_bad(rec, "auto") if auto else rec


def clean_with(
    rec: Recording, settings: Settings, fitted: Decomposition | None = None, **more: Any
) -> Result:
    """Clean as the settings say, with the `fitted` components if there are any."""
    if fitted is not None and fitted.n_components:
        return clean(rec, decomposition=fitted, **among(settings, DECIDING), **more)
    fitting = among(settings, FITTING)
    fitting.pop("bad", None)
    options = fitting.pop("options", {})
    if fitting.get("highpass") == 0:
        fitting["highpass"] = None
    return clean(rec, **fitting | options, **among(settings, DECIDING), **more)


def check_outputs(rec: Recording, outputs: Outputs, settings: Settings, *, overwrite: bool) -> None:
    """Refuse now what would be refused after the long work."""
    cleaned = outputs.cleaned(output_suffix(rec, settings.get("format")))
    targets = [outputs.result, outputs.components, *output_files(cleaned)]
    if settings["report"]:
        protect_notebook(outputs.notebook)
        targets += [outputs.report, outputs.notebook]
    for target in targets:
        check_target(target, overwrite=overwrite, inputs=_inputs(rec, settings))


@contextmanager
def drafted(
    result: Result,
    outputs: Outputs,
    settings: Settings,
    *,
    overwrite: bool,
    announce: Announce = _say_nothing,
) -> Iterator[list[str]]:
    """Write all outputs to a hidden folder and yield their names. They move in place afterwards."""
    rec = result.original
    with atomic_path(outputs.result, overwrite=overwrite, inputs=_inputs(rec, settings)) as draft:
        drafts = replace(outputs, folder=draft.parent)
        announce("Writing the cleaned recording")
        added = result.eye_events if settings.get("eye_events") else None
        cleaned = result.cleaned if added is None else result.cleaned.with_events(added)
        target = drafts.cleaned(output_suffix(rec, settings.get("format")))
        write_recording(cleaned, target, sidecars=outputs.bids)
        save(result, drafts.result)
        write_components(result.selection, drafts.components)
        if outputs.bids:
            write_sidecars(result, drafts, added)
        if settings["report"]:
            announce("Writing the report")
            template = Path(settings["template"]) if "template" in settings else None
            averaging = among(settings, AVERAGING) | {"contrast": contrast_in(settings)}
            write_report(
                result, drafts.report, drafts.result.name, template, drafts.folder, **averaging
            )
        yield sorted(path.name for path in drafts.folder.iterdir())
    if not settings["report"] and overwrite:
        _remove_earlier_report(outputs)


def _inputs(rec: Recording, settings: Settings) -> list[Path]:
    return [*source_files(rec), *([Path(settings["template"])] if "template" in settings else [])]


def _remove_earlier_report(outputs: Outputs) -> None:
    """A report on the result that was just replaced would pass for one on the new result."""
    if is_by_product(outputs.notebook):
        outputs.report.unlink(missing_ok=True)
        outputs.notebook.unlink()
