"""The kinds of data that are fitted, one to a file."""
