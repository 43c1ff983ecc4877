"""A `Schedule` as text, HTML, CSV, JSON or a picture."""
