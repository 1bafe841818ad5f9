"""Decompositions and decisions in other tools' files."""
