"""The kinds of key that stock files and study files share, and the resolving of defaults."""
