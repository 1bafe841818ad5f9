"""Running a study's jobs on Dask."""
