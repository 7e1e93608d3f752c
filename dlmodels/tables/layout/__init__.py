"""Where a table's header and data stand, and which part of it is wanted."""
