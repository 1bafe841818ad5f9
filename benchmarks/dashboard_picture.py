"""Take the pictures of the dashboard that the README and the docs show, from the built-in example.

python -m benchmarks.dashboard_picture
"""

from __future__ import annotations

import io
import tempfile
from pathlib import Path

from PIL import Image

from .jupyter_lab import Notebook, chromium, running_lab

IMAGES = Path(__file__).parent.parent / "docs" / "images"
VIEWS = {
    "threshold": "review.png",
    "component": "review-component.png",
    "traces": "review-traces.png",
}


def main() -> None:
    IMAGES.mkdir(parents=True, exist_ok=True)
    cell = "import eogkit as ek\nboard = ek.review(ek.example())\nboard"
    with (
        tempfile.TemporaryDirectory() as folder,
        running_lab(Path(folder)) as server,
        chromium() as browser,
    ):
        notebook = Notebook(browser, server, [cell], height=830, device_scale_factor=1.5)
        notebook.run(0)
        blink = notebook.python("int(board.result.selection.table['veog'].abs().idxmax())")
        for view, name in VIEWS.items():
            if view == "traces":
                notebook.python("None", "board.mark_bad('F4', spans=[(20.5, 21.5)])")
            notebook.show(f"board.component, board.view = {blink}, {view!r}")
            picture = Image.open(io.BytesIO(notebook.page.locator(".eogkit").screenshot()))
            picture.save(IMAGES / name, optimize=True)
            print(IMAGES / name)
        notebook.close()


if __name__ == "__main__":
    main()
