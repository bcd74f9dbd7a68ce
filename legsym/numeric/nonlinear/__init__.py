"""Newton's method on one cell or on all of them."""
