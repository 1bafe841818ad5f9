"""Fitting eogkit's classifiers. See `python -m training --help`."""
