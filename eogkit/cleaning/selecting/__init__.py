"""Which components are ocular or other artifacts, and which of them are removed."""
