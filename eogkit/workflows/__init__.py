"""One file from its settings to its outputs, for the command line and for studies."""
