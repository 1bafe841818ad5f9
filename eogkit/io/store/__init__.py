"""eogkit's own file, which holds a recording, a decomposition or a whole result."""
