"""What each column is, by its header, the headers beside it and its values."""
