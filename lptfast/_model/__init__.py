"""Checked input, `Schedule`, bounds and validation. It knows no problem family."""
