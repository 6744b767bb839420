"""Hughes's continuum crowd (eqs 1-4)."""
