"""The commands that work on files, and their flags."""
