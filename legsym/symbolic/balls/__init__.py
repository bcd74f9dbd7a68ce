"""SymPy expressions in ball arithmetic: values with their errors, independent of the solvers."""
