"""The HTML page on a whole study."""
