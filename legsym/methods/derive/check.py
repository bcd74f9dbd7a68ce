"""Comparing an equation or coefficients that were worked by hand with those of a derivation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy
from flint import acb, arb

from legsym.errors import ProblemError
from legsym.limits import require_integer
from legsym.methods.derive import layout
from legsym.methods.derive.handwork import read_coefficients, read_hand_equation
from legsym.methods.derive.numbers import WORKING_DIGITS, Recogniser, as_float, largest, value_of
from legsym.precision import bits_for, precision
from legsym.symbolic.branches import Point
from legsym.symbolic.expansion import collect, expand

if TYPE_CHECKING:
    from legsym.methods.derive.derivation import Derivation

CHECKED_DIGITS = 50
_SHOWN_DIGITS = 10

Terms = dict[sympy.Expr, sympy.Expr]
Values = dict[sympy.Expr, list[acb]]


@dataclass(frozen=True)
class Difference:
    """A term whose coefficient differs. The term 1 is the constant, as it stands on the right-hand side."""

    term: sympy.Expr
    given: sympy.Expr
    expected: sympy.Expr
    values: tuple[sympy.Expr, sympy.Expr]  # of the two, as decimals
    mend: tuple[sympy.Expr, sympy.Expr] | None = None  # one wrong number that would explain it, and the right one


@dataclass(frozen=True, repr=False)
class Check:
    """The outcome of a comparison. It is true if the two agree, to `digits` digits."""

    differences: tuple[Difference, ...]
    digits: int
    equation: int | None = None  # the number of the derived equation, counted from 1
    factor: sympy.Expr | None = None  # given = factor * derived
    holds: bool = False  # an equation that differs is still satisfied by the derived coefficients

    @property
    def agrees(self) -> bool:
        return not self.differences

    def __bool__(self) -> bool:
        return self.agrees

    def blocks(self) -> Iterator[layout.Block]:
        subject: list[layout.Part] = ["the derived coefficients"]
        if self.equation is not None:
            subject = [f"equation ({self.equation})", *([] if self.factor == 1 else [" times ", self.factor])]
        if self.agrees:
            yield layout.Paragraph(
                ["This agrees with ", *subject, f", to {self.digits} digit{'s' * (self.digits > 1)}."]
            )
            return
        places = "one term" if len(self.differences) == 1 else f"{len(self.differences)} terms"
        yield layout.Paragraph(["This differs from ", *subject, f" in {places}."])
        for difference in self.differences:
            name = ["The constant on the right-hand side"] if difference.term == 1 else [difference.term]
            yield layout.Paragraph(
                [*["The coefficient of "] * bool(self.equation and difference.term != 1), *name, ":"]
            )
            sides = zip(
                ("given:  ", "derived:"), (difference.given, difference.expected), difference.values, strict=True
            )
            yield layout.Formulas(
                [
                    [layout.Math(f"{label} ", rf"\text{{{label}}}\quad"), exact]
                    + ([] if exact.is_Integer or exact.is_Float else [layout.APPROXIMATELY, value])
                    for label, exact, value in sides
                ]
            )
            if difference.mend:
                yield layout.Paragraph(
                    ["It agrees with ", difference.mend[1], " in place of ", difference.mend[0], "."]
                )
        if self.holds:
            yield layout.Paragraph(["The derived coefficients do satisfy it, so it may combine several equations."])

    def __repr__(self) -> str:
        return layout.as_text(self.blocks())

    def _repr_markdown_(self) -> str:
        return layout.as_markdown(self.blocks())


def check_equation(derivation: "Derivation", equation: Any, number: int | None) -> Check:
    count = len(derivation.rows)
    numbers = range(1, count + 1) if number is None else [require_integer("the equation's number", number, 1, count)]
    with precision(bits_for(WORKING_DIGITS)):
        residual, decimals = read_hand_equation(derivation, equation)
        given, samples = _terms(residual, derivation.symbols), _samples(derivation.ansatz.values)
        given_values = _values(given, samples)
        if set(given_values) <= {sympy.S.One}:
            raise ProblemError(f"the equation holds none of the coefficients, such as {derivation.symbols[0]}")
        derived = {n: _terms(e.lhs - e.rhs, derivation.symbols) for n in numbers for e in [derivation.equations[n - 1]]}
        values = {n: _values(terms, samples) for n, terms in derived.items()}
        for digits in [CHECKED_DIGITS, *([decimals] if decimals else [])]:
            fits = {n: _fit(given_values, values[n], digits) for n in numbers}
            best = min(fits, key=lambda n: len(fits[n][1]) / len({*given_values, *values[n]}))
            if not fits[best][1]:
                break
        anchor, wrong = fits[best]
        factor = sympy.S.One if anchor is None else _factor(given[anchor] / derived[best][anchor], samples, digits)
        differences = tuple(
            _difference(term, given.get(term, sympy.S.Zero), expand(factor * derived[best].get(term, 0)), samples[0])
            for term in wrong
        )
        return Check(differences, digits, best, factor, bool(differences) and _holds(derivation, given))


def check_coefficients(derivation: "Derivation", coefficients: Any) -> Check:
    derived = dict(zip(derivation.symbols, derivation.coefficients, strict=True))
    known_digits = CHECKED_DIGITS if derivation.exact else min(CHECKED_DIGITS, derivation.digits - 1)
    differences, digits = [], known_digits
    with precision(bits_for(WORKING_DIGITS)):
        samples = _samples(derivation.ansatz.values)[: 2 if derivation.exact else 1]
        size = largest(value_of(value, samples[0]) for value in derived.values())
        for symbol, (given, decimal) in read_coefficients(derivation, coefficients).items():
            points = samples[:1] if decimal else samples
            error = largest(value_of(given - derived[symbol], point) for point in points)
            if error <= size * arb(10) ** -known_digits:
                continue
            if decimal and error <= arb(10) ** int(decimal.as_tuple().exponent) / 2:
                digits = min(digits, len(decimal.as_tuple().digits))
            else:
                differences.append(_difference(symbol, given, derived[symbol], samples[0]))
    return Check(tuple(differences), digits)


def _samples(values: Point) -> list[Point]:
    """Where symbolic parameters are compared: at their values, and at others that nothing singles out."""
    moved = {symbol: value - sympy.Rational(137 + 10 * i, 100003) for i, (symbol, value) in enumerate(values.items())}
    return [values, moved] if values else [values]


def _terms(residual: sympy.Expr, symbols: Sequence[sympy.Symbol]) -> Terms:
    """The coefficient of each product of `symbols`, and the constant as it stands on the right-hand side."""
    # Coefficients that are already collected keep the form that they were written in.
    terms = collect(residual, symbols)
    if any(
        factor.is_Add or factor.is_Pow and factor.base.is_Add for term in terms for factor in sympy.Mul.make_args(term)
    ):
        terms = collect(expand(residual), symbols)
    return {term: -coefficient if term == 1 else coefficient for term, coefficient in terms.items()}


def _values(terms: Terms, samples: list[Point]) -> Values:
    values = {term: [value_of(coefficient, point) for point in samples] for term, coefficient in terms.items()}
    if not all(value.is_finite() for row in values.values() for value in row):
        raise ProblemError("a coefficient of the equation is not a finite number")
    return {term: row for term, row in values.items() if not all(value.contains(0) for value in row)}


def _fit(given: Values, derived: Values, digits: int) -> tuple[sympy.Expr | None, list[sympy.Expr]]:
    """The term whose ratio, as the factor, leaves the fewest terms that differ; and those terms."""
    terms = sorted({*given, *derived}, key=lambda term: (term == 1, str(term)))
    tolerance = arb(10) ** (1 - digits)

    def agrees(term: sympy.Expr, anchor: sympy.Expr) -> bool:
        if term not in given or term not in derived:
            return False
        rows = zip(given[term], derived[anchor], derived[term], given[anchor], strict=True)
        return all(
            abs(a * b - c * d).mid() <= tolerance * abs(c * d) or (a * b - c * d).contains(0) for a, b, c, d in rows
        )

    anchors = [term for term in terms if term in given and term in derived]
    fits = [(anchor, [term for term in terms if not agrees(term, anchor)]) for anchor in anchors[:12]]
    return min(fits, key=lambda fit: len(fit[1]), default=(None, terms))


def _factor(ratio: sympy.Expr, samples: list[Point], digits: int) -> sympy.Expr:
    """The ratio of two coefficients in its simplest form."""
    value, *others = (value_of(ratio, point) for point in samples)
    if not all(abs(value - other) <= abs(value) * arb(10) ** -CHECKED_DIGITS for other in others):
        return ratio
    recognise = Recogniser()
    if (rational := recognise(value)) not in (None, 0):
        return rational
    if digits < CHECKED_DIGITS:
        return as_float(value, digits)
    if (square := recognise(value**2)) is not None and square.is_positive:
        return sympy.sqrt(square) * (1 if value.real > 0 else -1)
    return ratio


def _difference(term: sympy.Expr, given: sympy.Expr, expected: sympy.Expr, point: Point) -> Difference:
    a, b = (value_of(side, point) for side in (given, expected))
    mends = []
    for part in sympy.Add.make_args(given):
        number, rest = part.as_coeff_Mul()
        mended = None if given == 0 or given.is_Rational else Recogniser()((b - a) / value_of(rest, point))
        if mended is not None and mended.is_Rational and mended != 0 and mended.q < 10**6:
            mends.append((number, number + mended))
    # Enough digits are shown to see the difference, however small.
    closeness = (largest([a, b]) / abs(a - b)).log_base(10) if not (a - b).contains(0) else arb(0)
    digits = _SHOWN_DIGITS + (int(float(closeness)) if closeness > 6 else 0)
    shown = tuple(sympy.S.Zero if value.contains(0) else as_float(value, digits) for value in (a, b))
    return Difference(term, given, expected, (shown[0], shown[1]), mends[0] if len(mends) == 1 else None)


def _holds(derivation: "Derivation", terms: Terms) -> bool:
    solved = dict(zip(derivation.symbols, derivation.coefficients, strict=True))
    values = [
        value_of((-c if term == 1 else c * term).xreplace(solved), derivation.ansatz.values)
        for term, c in terms.items()
    ]
    digits = CHECKED_DIGITS if derivation.exact else min(CHECKED_DIGITS, derivation.digits - 2)
    return bool(abs(sum(values, acb(0))).mid() <= largest(values) * arb(10) ** -digits)
