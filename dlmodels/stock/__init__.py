"""Reading, checking and writing a `Stock`."""
