"""One fit for several runs of a person."""
