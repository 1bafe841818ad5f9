"""Which components are eyes or other artifacts, and which of them go."""
