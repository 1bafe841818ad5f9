"""A whole study: its people, its jobs, its output folder and its page."""
