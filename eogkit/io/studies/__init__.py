"""The output folder of a study: its books, its decisions, and what its files are called."""
