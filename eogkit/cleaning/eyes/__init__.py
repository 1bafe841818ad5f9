"""What the eyes did, seen without components: their traces, events and field."""
