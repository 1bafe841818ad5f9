"""BIDS: the sidecars that are read, and the derivatives that are written."""
