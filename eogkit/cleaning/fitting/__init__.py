"""From a recording to its components, and those components in any recording."""
