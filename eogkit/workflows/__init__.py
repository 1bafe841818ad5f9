"""Running files and whole studies: settings, jobs, workers and their outputs."""
