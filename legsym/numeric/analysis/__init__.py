"""A problem taken apart into quantities, and its singular points."""
