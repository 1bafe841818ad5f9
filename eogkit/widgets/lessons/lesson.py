"""What the small widgets of the course share."""

from __future__ import annotations

from ..frame import Frame
from ..host import static
from ..shell import Shell


class _LessonShell(Shell):
    _css = Shell._css + static("lesson.css")


class Lesson(Frame):
    """A frame with the course's style sheet."""

    def __init__(self) -> None:
        super().__init__("lesson")

    def _lay_out(self, *parts: object) -> None:
        self.children = (self._kit.make(_LessonShell), self._kit.column(*parts))
