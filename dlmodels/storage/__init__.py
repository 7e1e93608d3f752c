"""Output folders: written whole or not at all, locked, and listed in a manifest."""
