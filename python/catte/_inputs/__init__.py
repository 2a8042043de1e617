"""The user's arrays, tables, dates and labels, checked and turned into the library's numbers."""
