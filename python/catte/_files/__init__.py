"""Reading and writing the files of the command line. Each format is a `Source`, which `formats` picks."""
