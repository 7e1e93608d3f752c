"""What one cell says: a number, a time, a unit, or the kind of series that it names."""
