"""The Legendre wavelets and the Gauss rules, exact and at any precision."""
