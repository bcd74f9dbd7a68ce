"""What `solve` adds: a mesh that adapts, and the check of the digits."""
