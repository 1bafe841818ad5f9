"""A cleaning that is fitted once and applied unchanged."""
