"""Which channels and samples can be used, and the filtered copies of them."""
