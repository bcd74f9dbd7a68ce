"""Fractional calculus, Legendre wavelets and Gauss rules as SymPy objects."""
