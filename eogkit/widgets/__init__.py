"""Dashboards for Jupyter, and the widget that draws their figures."""

from .browser.board import Browser
from .dashboard.board import Dashboard
from .dashboard.comparison import ComparisonBoard
from .host import FigureHost
from .lessons.practice import Practice
from .lessons.sliders import Sliders

__all__ = ["Browser", "ComparisonBoard", "Dashboard", "FigureHost", "Practice", "Sliders"]
