"""Running a report's notebook with papermill, in a kernel of this very interpreter."""

from __future__ import annotations

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import types
from pathlib import Path
from typing import Any

from eogkit.errors import FileError

from .blocks import PREPARED_VARIABLE, Block


def load_template(path: Path) -> Any:
    """A report's notebook, once it is sure that papermill can give it its source."""
    nbformat = _import_nbformat()
    try:
        notebook = nbformat.reads(path.read_text("utf-8-sig"), as_version=4)
        tags = [tag for cell in notebook.cells for tag in cell.metadata.get("tags", ())]
    except OSError as error:
        raise FileError(f"{path}: the template cannot be read ({error.strerror}).") from error
    except (AttributeError, TypeError, ValueError, nbformat.ValidationError) as error:
        raise FileError(f"{path}: the template is not a Jupyter notebook.") from error
    if "parameters" not in tags:
        raise FileError(
            f"{path}: the template has no cell with the tag 'parameters', which sets source. "
            "Start from the copy that `eogkit lab` makes."
        )
    return notebook


def execute(
    template: Path, source: str | None, sections: dict[str, list[Block]], folder: Path
) -> Any:
    """The executed notebook. Its kernel starts in `folder`, from which `source` counts."""
    notebook = load_template(template)
    import papermill
    from nbclient.exceptions import DeadKernelError

    notebook.metadata["kernelspec"] = _KERNEL
    with tempfile.TemporaryDirectory(prefix="eogkit-") as scratch:
        prepared = Path(scratch, "sections.json")
        prepared.write_text(json.dumps({"source": source, "sections": sections}), "ascii")
        try:
            # Given no paths, papermill has no braces in them to take for a template.
            executed = papermill.execute_notebook(
                notebook,
                None,
                {"source": source},
                progress_bar=False,
                kernel_manager_class=_kernel_manager(prepared, folder),
                shutdown_kernel="immediate",
                record_timing=False,
                start_timeout=300,
            )
        except papermill.PapermillExecutionError as error:
            first_line = error.source.strip().partition("\n")[0]
            cause = f"{error.ename}: {error.evalue}".rstrip(". ")
            raise FileError(
                f"{template.name}: the cell that begins with `{first_line}` failed ({cause})."
            ) from error
        except DeadKernelError as error:
            raise FileError(
                f"{template.name}: the notebook's kernel died, perhaps for lack of memory."
            ) from error
    executed.metadata.papermill.update(input_path=template.name, output_path=None)
    return executed


_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def _kernel_manager(prepared: Path, folder: Path) -> type:
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # Without folders to search, no kernelspec can point at another interpreter.
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
            # Sockets in a private folder open no port, for which parallel workers would race.
            if sys.platform != "win32" and len(os.fsencode(prepared)) < 100:
                self.transport, self.ip = "ipc", str(prepared.with_name("kernel"))

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # With a safe path, a file such as signal.py in the folder cannot shadow a module.
            variables = {PREPARED_VARIABLE: str(prepared), "PYTHONSAFEPATH": "1"}
            options |= {"env": os.environ | variables, "cwd": str(folder)}
            await super().start_kernel(**options, stderr=subprocess.DEVNULL)

    return OwnKernel


def _import_nbformat() -> Any:
    """Import nbformat without the seconds that jsonschema spends on a grammar that it never uses.

    jsonschema imports `rfc3987_syntax`, which builds its parsers on import. The stand-in passes any
    call on to the real module, so nothing behaves otherwise.
    """
    slow = "rfc3987_syntax"
    if slow in sys.modules or "jsonschema" in sys.modules or not importlib.util.find_spec(slow):
        return importlib.import_module("nbformat")
    stand_in: Any = types.ModuleType(slow)
    stand_in.is_valid_syntax = lambda *given: importlib.import_module(slow).is_valid_syntax(*given)
    sys.modules[slow] = stand_in
    try:
        importlib.import_module("jsonschema")
    finally:
        del sys.modules[slow]
    return importlib.import_module("nbformat")
