"""Several results of one stock, side by side."""
