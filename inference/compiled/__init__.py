"""Compiled programs that are kept on disk, so that a later process neither traces nor compiles."""
