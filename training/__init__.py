"""Fits the classifiers in `eogkit/cleaning/classifiers`. Run `python -m training`."""
