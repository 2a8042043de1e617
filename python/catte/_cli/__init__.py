"""The commands that work on files. Their flags are in `catte.__main__`."""
