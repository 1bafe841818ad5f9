"""How much eye a cleaning leaves and how much brain it takes, always in pairs."""
