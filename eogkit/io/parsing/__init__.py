"""What all readers share: from what a file holds to a `Recording`."""
