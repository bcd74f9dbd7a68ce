"""SymPy expressions evaluated on FLINT numbers, and their zeros."""
