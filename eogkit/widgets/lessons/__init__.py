"""The small widgets of the course."""
