"""From the bytes of one file format to a table."""
