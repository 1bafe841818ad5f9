"""Judging methods against each other, and a group against a reference subject."""
