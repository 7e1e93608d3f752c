"""The catch table: which columns and rows add up to the catch, counting nothing twice."""
