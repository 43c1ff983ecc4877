"""Bin packing: the fewest machines of one capacity."""
