"""MNE's objects, in and out."""
