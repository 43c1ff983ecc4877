"""Where input comes from: paths, bytes and text, their limits, and what was left out."""
