"""Exact calculus on piecewise formulas, by rules that always end: zeros, integrals, limits and identities."""
