"""The signal browser, which `browse` opens and the dashboard holds."""
