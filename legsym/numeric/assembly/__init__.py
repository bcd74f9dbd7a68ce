"""The values and the derivatives of the quantities on a mesh."""
