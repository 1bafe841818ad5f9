"""Dashboards for Jupyter, and the widget that draws their figures."""

from .browsing import Browser
from .comparison import ComparisonBoard
from .dashboard import Dashboard
from .host import FigureHost
from .practice import Practice
from .sliders import Sliders

__all__ = ["Browser", "ComparisonBoard", "Dashboard", "FigureHost", "Practice", "Sliders"]
