"""What is done around the cleaning: filters before it, and channels filled in after it."""
