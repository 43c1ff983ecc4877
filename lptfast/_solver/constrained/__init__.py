"""Placement under constraints (together, apart, allowed, limits), and with few moves."""
