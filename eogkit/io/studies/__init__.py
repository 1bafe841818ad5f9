"""The output folder of a study: its records, its decisions, and what its files are called."""
