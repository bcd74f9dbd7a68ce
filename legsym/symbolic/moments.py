"""Integrals of a polynomial times a power, a logarithm, an exponential or a wave, by fixed rules that always end."""

import sympy

from legsym.symbolic.expansion import collect, expand

_WAVES = {sympy.sin: -1, sympy.cos: -1, sympy.sinh: 1, sympy.cosh: 1}


def integrate(integrand: sympy.Expr, s: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr) -> sympy.Expr:
    """The integral over s from `lower` to `upper`. What no rule covers stays as an `Integral`."""
    parts, rest = [], []
    for factor, coefficient in collect(expand(integrand), [s]).items():
        power = next((f for f in sympy.Mul.make_args(factor) if _degree(f, s)), sympy.S.One)
        moments = (rule(factor / power, _degree(power, s), s, lower, upper) for rule in (_power_moment, _wave_moment))
        if (moment := next((moment for moment in moments if moment is not None), None)) is None:
            rest.append(coefficient * factor)
        else:
            parts.append(coefficient * moment)
    # The rest stays whole, since its terms may diverge one by one, as in (exp(s) - 1)/s.
    return expand(sympy.Add(*parts)) + (sympy.Integral(sympy.Add(*rest), (s, lower, upper)) if rest else 0)


def _degree(factor: sympy.Expr, s: sympy.Symbol) -> int:
    base, exponent = factor.as_base_exp()
    return int(exponent) if base == s and exponent.is_Integer and exponent > 0 else 0


def slope(expr: sympy.Expr, s: sympy.Symbol) -> sympy.Expr | None:
    """p, where `expr` is p s + q with p other than 0."""
    terms = collect(expand(expr), [s])
    return terms.get(s) if set(terms) <= {s, sympy.S.One} else None


def _power_moment(
    weight: sympy.Expr, degree: int, s: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr
) -> sympy.Expr | None:
    """The integral of s^degree u^g or s^degree u^g log(u), with u = p s + q, by writing s^degree in powers of u."""
    if weight == 1:
        return (upper ** (degree + 1) - lower ** (degree + 1)) / (degree + 1)
    logarithm = next((f for f in sympy.Mul.make_args(weight) if isinstance(f, sympy.log)), sympy.S.One)
    u, g = (logarithm.args[0], sympy.S.Zero) if weight == logarithm else (weight / logarithm).as_base_exp()
    p = None if g.has(s) or logarithm not in (1, sympy.log(u)) else slope(u, s)
    if p is None or not all(part.is_extended_real is not False for part in (p, u.subs(s, 0))):
        return None
    ends = [expand(u.xreplace({s: end})) for end in (lower, upper)]
    if (g + 1).is_nonpositive and (logarithm != 1 or (ends[0] * ends[1]).is_nonpositive):
        return None
    total = sympy.S.Zero
    for i in range(degree + 1):
        e = g + i + 1
        if e == 0:
            change = sympy.log(ends[1] / ends[0])
        else:
            first, last = (0 if v == 0 else v**e / e * (1 if logarithm == 1 else sympy.log(v) - 1 / e) for v in ends)
            change = last - first
        total += sympy.binomial(degree, i) * (-u.xreplace({s: sympy.S.Zero})) ** (degree - i) * change
    return total / p ** (degree + 1)


def _wave_moment(
    weight: sympy.Expr, degree: int, s: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr
) -> sympy.Expr | None:
    """The integral of s^degree E T by parts, where E' = p E and T'' = c T."""
    exponent, wave, c = sympy.S.Zero, sympy.S.One, sympy.S.Zero
    for factor in sympy.Mul.make_args(weight):
        base, power = factor.as_base_exp()
        if not base.has(s) and base.is_positive and slope(power, s) is not None:
            exponent += power * sympy.log(base)
        elif factor.func in _WAVES and wave == 1 and (frequency := slope(factor.args[0], s)) is not None:
            wave, c = factor, _WAVES[factor.func] * frequency**2
        else:
            return None
    p = exponent.diff(s)
    divisor = expand(p**2 - c)
    if divisor == 0:
        return None
    a, b, total = sympy.S.One, sympy.S.Zero, sympy.S.Zero
    for i in range(degree + 1):
        # The next antiderivative of E T is E (a T + b T').
        a, b = (a / p, b) if wave == 1 else (expand(p * a - c * b) / divisor, expand(p * b - a) / divisor)
        total += (-1) ** i * sympy.ff(degree, i) * s ** (degree - i) * (a * wave + b * wave.diff(s))
    last, first = (total.xreplace({s: end}) * sympy.exp(expand(exponent.xreplace({s: end}))) for end in (upper, lower))
    return last - first
