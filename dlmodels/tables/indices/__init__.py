"""The table of abundance indices, with their timing and errors."""
