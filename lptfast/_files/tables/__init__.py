"""Finding a table among rows of cells."""
