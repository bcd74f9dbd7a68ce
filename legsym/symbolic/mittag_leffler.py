"""The Mittag-Leffler function as a SymPy function."""

from typing import Any

import sympy


class mittag_leffler(sympy.Function):
    """E_{a,b}(z) = sum of z^k / Gamma(a k + b) over k >= 0, for a > 0."""

    def __new__(cls, z: Any, a: Any, b: Any = 1, **options: Any) -> Any:
        return super().__new__(cls, z, a, b, **options)

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        if argindex != 1:
            raise sympy.core.function.ArgumentIndexError(self, argindex)
        z, a, b = self.args
        return (mittag_leffler(z, a, a + b - 1) + (1 - b) * mittag_leffler(z, a, a + b)) / a
