"""The command line's commands, and its reading and writing of files."""
