"""Setting the homework: a folder for each student, and the key."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from eogkit.bss.checks import require_count
from eogkit.errors import FileError
from eogkit.io.atomic import PathLike, as_path, atomic_path, make_folder
from eogkit.io.store.file import save

from .class_list import file_name, names_in, require_distinct
from .key import KEY, read_key, write_key
from .subjects import make_subject

SHEET, SUBJECT = "homework.ipynb", "subject.nc"


def assign(
    students: PathLike | Iterable[str], folder: PathLike, *, seed: int | None = None
) -> pd.DataFrame:
    """Make another simulated subject for each student, with a notebook to answer in.

    Give each student their folder from `students/`. Keep `key.json`, which alone has the truth.
    A student who is in the key already is left as they are, so a latecomer can be added.

    Parameters
    ----------
    students : path-like or list of str
        A text file with one name on each line, or the names.
    folder : path-like
        Where to write. It is created if need be.
    seed : int, optional
        The same seed and name give the same subject, so whoever knows the seed can get the truth.
        By default nobody can.

    Returns
    -------
    pandas.DataFrame
        A row for each student: their `folder`, and whether it is `new`.

    Examples
    --------
    >>> import eogkit as ek
    >>> ek.homework.assign(["s01"], "homework")["new"].tolist()
    [True]
    """
    names, root = names_in(students), as_path(folder)
    if seed is not None:
        require_count("seed", seed, 0)
    key = read_key(root / KEY) if (root / KEY).exists() else {}
    require_distinct(names)
    new = [name for name in names if name not in key]
    require_distinct([*key, *new])
    places = {name: root / "students" / f"homework-{file_name(name)}" for name in names}
    if taken := [places[name] for name in new if (places[name] / SHEET).exists()]:
        raise FileError(
            f"{taken[0]}: this homework is not in {root / KEY}, and would be replaced. "
            "Put its key back, or choose another folder."
        )
    for name in new:
        make_folder(places[name])
        rng = np.random.default_rng(None if seed is None else [seed, zlib.crc32(name.encode())])
        subject, key[name] = make_subject(name, rng)
        save(subject, places[name] / SUBJECT, overwrite=True)
        with atomic_path(places[name] / SHEET, overwrite=False) as draft:
            draft.write_text(_sheet(key[name].verdicts), "utf-8")
            write_key(key, root / KEY)  # First, so that no sheet exists that cannot be marked.
    rows = {"folder": [str(one) for one in places.values()], "new": [n in new for n in names]}
    return pd.DataFrame(rows, pd.Index(names, name="student"))


def _sheet(components: Iterable[int]) -> str:
    """The student's notebook, with a blank for each component."""
    notebook = json.loads(Path(__file__).with_name(SHEET).read_bytes())
    (cell,) = (one for one in notebook["cells"] if "verdicts" in one["metadata"].get("tags", ()))
    cell["source"] = ["verdicts = {\n", *(f'    {k}: "",\n' for k in components), "}"]
    return json.dumps(notebook, indent=1, ensure_ascii=False)
