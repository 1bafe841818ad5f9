"""The site's menu, its front page, and its API reference."""

from __future__ import annotations

import inspect
import re
import shutil
from importlib import import_module
from pathlib import Path

from sphinx.application import Sphinx

from eogkit.cleaning.quality.figures import Quality
from eogkit.cleaning.screening.exclusions import Exclusion
from eogkit.evaluation.validation import Significance, Validation
from eogkit.recording import Step

_MODULES = ["", ".plots", ".widgets", ".homework", ".simulation", ".bss", ".metrics", ".reports"]
#: No module exports these, but public functions hand them out.
_HANDED_OUT = (Quality, Validation, Significance, Exclusion, Step)


def _menu(readme: str) -> str:
    """The pages in the order of the README's table. One that it lacks fails the build."""
    listed = re.findall(r"\]\(([A-Z]+|docs/[\w-]+|docs/[\w-]+/README)\.md\)", _table(readme))
    entries = [*dict.fromkeys(listed), "docs/site/api"]
    return _toctree(entries)


def _table(page: str) -> str:
    return "\n".join(line for line in page.splitlines() if line.startswith("| ["))


def _toctree(entries: list[str]) -> str:
    return "\n".join(["\n", "```{toctree}", ":hidden:", ":glob:", *entries, "```\n"])


def _entry(value: object, name: str) -> str:
    if not inspect.isclass(value):
        return f".. autofunction:: {name}\n"
    # A widget inherits hundreds of members that are not ours.
    foreign = [base.__name__ for base in value.__mro__ if not base.__module__.startswith("eogkit")]
    return f".. autoclass:: {name}\n   :inherited-members: {', '.join(foreign)}\n"


def _reference() -> str:
    """Each public function and class, from the same lists that make them public."""
    parts = []
    for module in (import_module(f"eogkit{suffix}") for suffix in _MODULES):
        values = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
        parts.append(f"{module.__name__}\n{'-' * 40}\n\n.. currentmodule:: {module.__name__}\n")
        parts += [_entry(value, name) for name, value in values.items() if callable(value)]
    parts.append(f"Values that are handed out\n{'-' * 40}\n")
    for kind in _HANDED_OUT:
        parts += [f".. currentmodule:: {kind.__module__}\n", _entry(kind, kind.__name__)]
    return "\n" + "\n".join(parts)


def _complete(app: Sphinx, name: str, source: list[str]) -> None:
    if name == app.config.root_doc:
        source[0] += _menu(source[0])
    elif name.endswith("/README"):
        source[0] += _toctree(["*"])
    elif name == "docs/site/api":
        source[0] += _reference()


def _skips(app: Sphinx, what: str, name: str, value: object, skip: bool, options: object) -> bool:
    """A class's own docstring lists its attributes already."""
    return skip or not inspect.isroutine(value)


def _front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _complete)
    app.connect("autodoc-skip-member", _skips)
    app.connect("build-finished", _front_page)
