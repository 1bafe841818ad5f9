"""The `eogkit` command: arguments in, one library call, messages out.

The library is imported inside the commands, so that `--help` answers at once.
"""

import atexit
import gc
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from eogkit import __version__
from eogkit.errors import EogkitError, EogkitWarning

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _option(metavar: str, words: str, *flags: str) -> Any:
    return Option(*flags, metavar=metavar, help=words, show_default=False)


_Text = str | None
_Names = list[str] | None
File = Annotated[Path, Argument(metavar="FILE", help="A recording.", show_default=False)]
Output = Annotated[Path, _option("DIR", "The folder to write to.", "--output", "-o")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier outputs.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]
NoReport = Annotated[bool, Option("--no-report", help="Skip the report on each recording.")]
Template = Annotated[Path | None, _option("NOTEBOOK", "Your copy of subject_report.ipynb.")]
Format = Annotated[_Text, _option("NAME", "edf, bdf, brainvision, eeglab, fif or csv.")]
EyeEvents = Annotated[
    bool, Option("--eye-events", help="Mark blinks and saccades in the cleaned recording.")
]
Events = Annotated[_Names, _option("LABELS", "The events whose averages are shown.")]
Method = Annotated[_Text, _option("NAME", "The separation method.  [default: picard]")]
Threshold = Annotated[float | None, _option("0..1", "A lower one removes more.  [default: 0.4]")]
Rule = Annotated[_Text, _option("NAME", "auto, correlation or joyce.  [default: auto]")]
Mode = Annotated[_Text, _option("NAME", "targeted, confined or full.  [default: targeted]")]
Also = Annotated[
    _Names, _option("LABELS", "Remove these too: heart, muscle, 'line noise', 'channel noise'.")
]
Seed = Annotated[int | None, _option("N", "The seed of the fit.  [default: 0]")]
Components = Annotated[int | None, _option("N", "How many components to fit.")]
NoGaze = Annotated[bool, Option("--no-gaze", help="Fit the bare method, as the papers do.")]
Bad = Annotated[_Names, _option("NAMES", "Channels to leave out. 'auto': those that look bad.")]
_Pair = tuple[str, str] | None
Crop = Annotated[_Pair, _option("START STOP", "Keep these seconds. 'none' leaves an end open.")]
Notch = Annotated[float | None, _option("HZ", "Take out the mains and its harmonics.")]
Filter = Annotated[_Pair, _option("LOW HIGH", "Keep these Hz. 'none' leaves an end open.")]
Resample = Annotated[float | None, _option("HZ", "Change the sampling rate.")]
Interpolate = Annotated[bool, Option("--interpolate", help="Fill bad channels after cleaning.")]
Rereference = Annotated[_Names, _option("NAMES|average", "The new reference, applied last.")]
Reference = Annotated[_Names, _option("NAMES", "For cbss: the channels that record the artifact.")]
Eog = Annotated[_Names, _option("NAMES", "The EOG channels, as in VEOG,HEOG.")]
Ecg = Annotated[_Names, _option("NAMES", "The ECG channels.")]
Misc = Annotated[_Names, _option("NAMES", "Channels that are no EEG.")]
Kinds = Annotated[_Names, _option("NAME=KIND", "The kind of a channel, as in EXG1=emg.")]
Names = Annotated[_Names, _option("NAMES", "New names for all channels, in order.", "--names")]
Sfreq = Annotated[float | None, _option("HZ", "The sampling rate, where the file has none.")]
Unit = Annotated[_Text, _option("UNIT", "V, mV, uV or nV, or the uV per count.", "--unit")]
Montage = Annotated[_Text, _option("NAME|FILE", "Electrode positions.")]
Stream = Annotated[_Text, _option("NAME", "For XDF: the stream to read.")]
SampleBits = Annotated[int | None, _option("16|32", "For CNT: the width of a sample.")]
Decimal = Annotated[_Text, _option(".|,", "For text: the decimal mark.")]
Encoding = Annotated[_Text, _option("NAME", "For text: its encoding.")]
ChannelsIn = Annotated[_Text, _option("rows|columns", "For text: where the channels are.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"eogkit {__version__}")
        raise typer.Exit


@app.callback()
def _commands(
    version: Annotated[
        bool, Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Remove eye artifacts from EEG. Start with: eogkit demo"""


@app.command()
def demo(output: Output = Path("eogkit-demo"), overwrite: Overwrite = False) -> None:
    """Clean the built-in example and write its report to eogkit-demo."""
    _say("Simulating the example")
    from eogkit.io.examples import example
    from eogkit.workflows.settings import completed

    _clean(example(), output, completed({}), overwrite, quiet=False)


# fmt: off
@app.command()
def clean(
    context: typer.Context, file: File, output: Output, overwrite: Overwrite = False,
    format: Format = None, no_report: NoReport = False, template: Template = None,
    events: Events = None, eye_events: EyeEvents = False, quiet: Quiet = False,
    method: Method = None, threshold: Threshold = None, rule: Rule = None, mode: Mode = None,
    also: Also = None,
    remove: Annotated[_Names, _option("NUMBERS", "Components to remove by hand.")] = None,
    keep: Annotated[_Names, _option("NUMBERS", "Components to keep by hand.")] = None,
    seed: Seed = None, n_components: Components = None, bad: Bad = None,
    reference: Reference = None, no_gaze: NoGaze = False,
    crop: Crop = None, notch: Notch = None, filter: Filter = None, resample: Resample = None,
    interpolate: Interpolate = False, rereference: Rereference = None,
    eog: Eog = None, ecg: Ecg = None, misc: Misc = None, kinds: Kinds = None, sfreq: Sfreq = None,
    unit: Unit = None, montage: Montage = None, stream: Stream = None,
    sample_bits: SampleBits = None, decimal: Decimal = None, encoding: Encoding = None,
    channels_in: ChannelsIn = None, names: Names = None,
) -> None:
    """Clean one recording.

    Writes the result (.nc), the cleaned recording, a table of components and a report.
    """
    by_hand = {"remove": _numbers("--remove", remove), "keep": _numbers("--keep", keep)}
    if not quiet:
        _say_at_once(f"Reading {file.name}")
    from eogkit.workflows.settings import OF_RECORDING, checked, completed

    settings = completed(checked(_settings(context), OF_RECORDING))
    _clean(file, output, settings, overwrite, quiet, **by_hand)


@app.command()
def batch(
    context: typer.Context,
    inputs: Annotated[
        list[str], Argument(metavar="FOLDER", help="A folder, a BIDS data set, a pattern or files.")
    ],
    output: Output,
    settings: Annotated[Path | None, _option("FILE", "Settings in TOML, also per subject.")] = None,
    jobs: Annotated[int | None, _option("N", "How many workers to start.", "--jobs", "-j")] = None,
    scheduler: Annotated[_Text, _option("ADDRESS", "Use this running Dask cluster.")] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Redo every subject. Decisions made by hand are kept.")
    ] = False,
    update_fits: Annotated[
        bool, Option("--update-fits", help="Redo the fits that another version of eogkit made.")
    ] = False,
    fit_per: Annotated[
        _Text, _option("file|session|subject", "Which recordings share a fit.  [default: file]")
    ] = None,
    name_pattern: Annotated[
        _Text, _option("PATTERN", "Whose each file is, as in '{subject}_{session}_*'.")
    ] = None,
    reference_subject: Annotated[_Text, _option("NAME", "Compare the others with it.")] = None,
    format: Format = None, no_report: NoReport = False, template: Template = None,
    study_template: Annotated[Path | None, _option("NOTEBOOK", "Your study_report.ipynb.")] = None,
    events: Events = None, eye_events: EyeEvents = False, quiet: Quiet = False,
    method: Method = None, threshold: Threshold = None, rule: Rule = None, mode: Mode = None,
    also: Also = None, seed: Seed = None, n_components: Components = None, bad: Bad = None,
    reference: Reference = None, no_gaze: NoGaze = False,
    crop: Crop = None, notch: Notch = None, filter: Filter = None, resample: Resample = None,
    interpolate: Interpolate = False, rereference: Rereference = None,
    eog: Eog = None, ecg: Ecg = None, misc: Misc = None, kinds: Kinds = None, sfreq: Sfreq = None,
    unit: Unit = None, montage: Montage = None, stream: Stream = None,
    sample_bits: SampleBits = None, decimal: Decimal = None, encoding: Encoding = None,
    channels_in: ChannelsIn = None, names: Names = None,
) -> None:
    """Clean a whole study, and write index.html and summary.csv.

    A second run does only the subjects whose input, settings or decisions have changed.
    """
    if not quiet:
        _say_at_once("Looking for recordings")
    from eogkit.studies.batch import batch as run

    summary = run(
        inputs, output, settings=settings, jobs=jobs, scheduler=scheduler, overwrite=overwrite,
        update_fits=update_fits, progress=not quiet, **_settings(context),
    )
    if not quiet:
        counts = summary["status"].value_counts()
        print(", ".join(f"{n} {_STATUS.get(status, status)}" for status, n in counts.items()) + ".")
        print(f"Read {output / 'index.html'}")
    if (summary["status"] == "failed").any():
        raise typer.Exit(1)


@app.command()
def info(
    context: typer.Context, file: File,
    eog: Eog = None, ecg: Ecg = None, misc: Misc = None, kinds: Kinds = None, sfreq: Sfreq = None,
    unit: Unit = None, montage: Montage = None, stream: Stream = None,
    sample_bits: SampleBits = None, decimal: Decimal = None, encoding: Encoding = None,
    channels_in: ChannelsIn = None, names: Names = None,
) -> None:
    """Show what is understood of a recording or a saved result."""
    from eogkit.workflows.overview import overview

    print(overview(file, _settings(context)))
# fmt: on


@app.command()
def lab(
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A recording for the quick start.")
    ] = None,
    folder: Annotated[
        Path, Option("--dir", metavar="DIR", help="Where the working copy lives.")
    ] = Path("eogkit-notebooks"),
    port: Annotated[int | None, _option("N", "The port on localhost.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    allow_root: Annotated[bool, Option("--allow-root", help="Let Jupyter run as root.")] = False,
) -> None:
    """Open JupyterLab on a working copy of the notebooks."""
    from eogkit.reports.notebooks import copy_notebooks, start_lab

    if file is not None and not file.is_file():
        raise EogkitError(f"{file}: there is no such file.")
    if differing := copy_notebooks(folder):
        _say(f"Kept your own {', '.join(differing)}. Delete one to get it afresh.")
    _say(f"Starting JupyterLab in {folder}")
    raise typer.Exit(
        start_lab(folder, file, port=port, browser=not no_browser, allow_root=allow_root)
    )


_STATUS = {"ok": "fine", "check": "to check"}
_NOT_SETTINGS = "file inputs output overwrite quiet remove keep settings jobs scheduler update_fits"


def _settings(context: typer.Context) -> dict[str, Any]:
    """The flags that were given, under the names that they have in a settings file."""
    given: dict[str, Any] = {
        key: _split(value) if isinstance(value, list | tuple) else value
        for key, value in context.params.items()
        if key not in _NOT_SETTINGS.split() and value not in (None, (), [])
    }
    for key in ("report", "gaze"):
        if given.pop(f"no_{key}", False):
            given[key] = False
    for key in ("interpolate", "eye_events"):
        if not given.get(key, True):
            del given[key]  # The flag's absence must not outrank a settings file.
    for key in given.keys() & {"crop", "filter"}:
        try:
            given[key] = [
                None if one.lower() == "none" else float(one) for one in context.params[key]
            ]
        except ValueError:
            remedy = "give two numbers, or 'none' for an open end."
            raise typer.BadParameter(remedy, param_hint=f"--{key}") from None
    if "kinds" in given:
        if not all("=" in pair for pair in given["kinds"]):
            raise typer.BadParameter("write NAME=KIND, as in EXG1=emg.", param_hint="--kinds")
        given["kinds"] = dict(pair.rsplit("=", 1) for pair in given["kinds"])
    if given.get("unit", "").lstrip(".")[:1].isdigit():
        try:
            given["unit"] = float(given["unit"])
        except ValueError:
            raise typer.BadParameter("give a unit or a number.", param_hint="--unit") from None
    return given


def _split(values: list[str] | tuple[str, ...]) -> list[str]:
    return [part.strip() for value in values for part in value.split(",") if part.strip()]


def _numbers(flag: str, values: list[str] | None) -> list[int]:
    parts = _split(values or [])
    if not all(part.isdecimal() for part in parts):
        raise typer.BadParameter("give component numbers, as in 0,3.", param_hint=flag)
    return [int(part) for part in parts]


def _clean(
    source: Any, folder: Path, settings: dict[str, Any], overwrite: bool, quiet: bool, **more: Any
) -> None:
    from eogkit.cleaning.quality.wording import in_print, rms_ratios
    from eogkit.reports.subject_sections import outcome
    from eogkit.workflows.pipeline import clean_file

    result, files = clean_file(
        source, folder, settings, overwrite=overwrite, announce=None if quiet else _say, **more
    )
    if not quiet:
        print(outcome(result))
        for name, words in (in_print(result._figures) | rms_ratios(result._headline)).items():
            print(f"{name}: {words}.")
        for words in result.notes:
            print(f"Note: {words}")
        print("Written:", *files, sep="\n  ")


def _say(words: str) -> None:
    from tqdm import tqdm

    tqdm.write(words, sys.stderr)


def _say_at_once(words: str) -> None:
    """For someone who watches while the libraries load. A log has no use for it."""
    if sys.stderr.isatty():
        _say(words)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Show each warning once, without the line of code that gave it."""
    seen: set[str] = set()

    def show(message: object, *place: object, **more: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            _say(f"Warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", EogkitWarning)
        warnings.showwarning = show
        yield


def main(arguments: list[str] | None = None) -> None:
    """Run the command. It exits with 0 when done, 1 if an input failed, and 2 on wrong usage."""
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal cannot show is no reason to fail.
        getattr(stream, "reconfigure", dict)(errors="replace")
    # Python would spend up to a second at its exit on freeing the libraries, object by object.
    atexit.register(gc.freeze)
    try:
        with _plain_warnings():
            app(arguments, prog_name="eogkit")
    except EogkitError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(getattr(error, "exit_status", 1))
    except MemoryError:
        sys.exit("Error: the memory ran out. Use less of the recording, with --crop or --resample.")
