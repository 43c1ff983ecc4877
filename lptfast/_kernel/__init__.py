"""The LPT loop and what it stands on: the sort, SIMD, exact arithmetic, memory and interrupts."""
