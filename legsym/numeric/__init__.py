"""The numerical machinery that `collocate` and `solve` share."""
