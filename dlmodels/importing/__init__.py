"""Stocks from the files of other tools.

Each tool has a folder, whose `importer.py` turns its files into drafts, and a line in `catalogue`.
"""
