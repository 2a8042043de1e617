"""Writing new cells into a copy of a table's file, so that all else stays exactly as it was."""
