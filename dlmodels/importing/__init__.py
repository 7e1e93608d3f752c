"""Stocks from the files of other tools."""
