"""Local search and branch and bound, without constraints."""
