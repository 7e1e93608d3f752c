"""Bringing a forecast up to date without fitting it again."""
