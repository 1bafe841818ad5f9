"""From a recording to a cleaned one: screen, decompose, select, remove, judge."""
