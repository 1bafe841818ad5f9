"""The public recordings that the benchmarks and the training share."""
