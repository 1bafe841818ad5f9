"""The small files in a study's output folder."""
