"""From a recording to a cleaned one: prepare, decompose, select, remove, judge."""
