"""How much eye a cleaning left and how much brain it took, in figures and in words."""
