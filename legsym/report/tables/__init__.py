"""Tables of errors: of any problem, of the paper's examples, and of projections."""
