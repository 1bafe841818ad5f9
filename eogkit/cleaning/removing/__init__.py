"""What is subtracted for the components that go."""
