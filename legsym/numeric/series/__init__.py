"""Functions on cells as sums of powers, and their fractional integrals."""
