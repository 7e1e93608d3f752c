"""The kit for pages, tables and figures. It knows no particular result."""
