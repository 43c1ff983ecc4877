"""MULTIFIT and Karmarkar-Karp."""
