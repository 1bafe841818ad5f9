"""Homework for the course: a simulated subject for each student, marked against the truth."""

from .answers import hand_in
from .assigning import assign
from .marking import mark

__all__ = ["assign", "hand_in", "mark"]
