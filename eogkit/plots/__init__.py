"""Every figure of the dashboard and the reports, as a function that returns a plotly figure.

Before is grey, after and kept are blue, and removed is orange, in all of them. Where a recording
lacks what a figure needs (positions, blinks, components), the figure says so.
"""

from . import before_after, charts, comparison, component, decisions, effects, lanes, maps
from .figure import public

scalp_map = public(maps.scalp_map)
scalp_maps = public(maps.scalp_maps)
component_maps = public(maps.component_maps)
hexagon_maps = public(maps.hexagon_maps)

component_map = public(component.component_map)
time_course = public(component.time_course)
component_spectrum = public(component.component_spectrum)
trial_image = public(component.trial_image)
histogram = public(component.histogram)
back_projection = public(component.back_projection)

correlations = public(decisions.correlations)
quality = public(decisions.quality)

traces = public(before_after.traces)
averages = public(before_after.averages)
window_maps = public(before_after.window_maps)
contrast = public(effects.contrast)
spectra = public(before_after.spectra)

method_scores = public(comparison.method_scores)
matched_maps = public(comparison.matched_maps)
matched_courses = public(comparison.matched_courses)
pairwise_information = public(comparison.pairwise_information)
variability = public(comparison.variability)

signals = public(lanes.signals)
curves = public(charts.curves)
bars = public(charts.bars)
cloud = public(charts.cloud)

__all__ = [
    "averages",
    "back_projection",
    "bars",
    "cloud",
    "component_map",
    "component_maps",
    "component_spectrum",
    "contrast",
    "correlations",
    "curves",
    "hexagon_maps",
    "histogram",
    "matched_courses",
    "matched_maps",
    "method_scores",
    "pairwise_information",
    "quality",
    "scalp_map",
    "scalp_maps",
    "signals",
    "spectra",
    "time_course",
    "traces",
    "trial_image",
    "variability",
    "window_maps",
]
