"""How each study's result is arranged.

A layout has a `KIND` for the title; `digest(summary)`, the sentences and tables that the terminal
shows too; and `details(summary, tables)`, which follow them in the report and may be figures.
"""
