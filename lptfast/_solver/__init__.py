"""Better schedules than LPT gives, and proofs of how good they are."""
