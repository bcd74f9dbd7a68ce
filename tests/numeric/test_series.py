"""Bases of powers and the fractional memory, against closed forms."""

import pytest
from flint import arb, fmpq

from legsym.numeric.matrices import column, largest, midpoints
from legsym.numeric.quadrature import integrate
from legsym.numeric.series.curve import Curve
from legsym.numeric.series.lattice import Lattice, singular_shape
from legsym.numeric.series.shape import legendre_shape
from legsym.precision import precision

BITS = 160
HALF = fmpq(1, 2)


@pytest.fixture(autouse=True)
def working_precision():
    with precision(2 * BITS):
        yield


def interpolant(shape, left, width, function):
    return shape.piece(left, width, column(midpoints(function(left + width * t) for t in shape.nodes.values)))


def test_the_tail_of_a_polynomial_basis_is_its_last_legendre_coefficients():
    shape = legendre_shape(12, BITS)
    values = [5 * (2 * t - 1).legendre_p(10) + (2 * t - 1).legendre_p(3) for t in shape.nodes.values]
    assert largest(a - b for a, b in zip((shape.tail * column(values)).entries(), [0, 5, 0], strict=True)) < 1e-40


@pytest.mark.parametrize(
    ("lattice", "function"),
    [
        (Lattice(frozenset({HALF})), lambda t: (t / 9).exp() * (t / 9).sqrt().erfc()),
        (
            Lattice(frozenset({fmpq(7, 10), fmpq(3, 11)})),
            lambda t: (t ** arb(fmpq(7, 10)) / 3 + t ** arb(fmpq(3, 11)) / 3).cos(),
        ),
        (Lattice(dense=True), lambda t: t * t.log() + t ** arb.pi() + t ** (1 / arb.const_e())),
    ],
)
def test_a_few_dozen_powers_stand_in_for_a_lattice(lattice, function):
    shape = singular_shape(lattice, HALF, 4.0, 25, BITS)
    points = [arb(10) ** -k for k in (0, 1, 3, 8, 20)] + [arb(0.6)]
    found = interpolant(shape, arb(0), arb(1), function).at(midpoints(points)).entries()
    errors = [
        (value - function(t)) * weight for value, t, weight in zip(found, points, shape.weigh(points), strict=True)
    ]
    assert shape.size < 90
    assert largest(errors) < 1e-24


def test_the_memory_of_many_cells_sums_to_the_closed_form():
    width = arb(1) / 8
    pieces = [interpolant(singular_shape(Lattice(frozenset({HALF})), HALF, 4.0, 35, BITS), arb(0), width, arb.sqrt)]
    pieces += [interpolant(legendre_shape(48, BITS), width * k, width, arb.sqrt) for k in range(1, 45)]
    points = midpoints([arb(0.01), width + 1e-20, arb(0.3), arb(5.6)])
    order = fmpq(1, 3)
    factor = arb(fmpq(3, 2)).gamma() / arb(fmpq(3, 2) + order).gamma()
    found = Curve(pieces, BITS).values(points, -order)
    assert largest(value - factor * x ** arb(HALF + order) for value, x in zip(found, points, strict=True)) < 1e-35


@pytest.mark.parametrize(
    ("function", "value"),
    [(arb.exp, lambda: arb(1).exp() - 1), (arb.log, lambda: -1), (lambda t: (1 - t) ** -0.75, lambda: 4)],
)
def test_quadrature_with_singular_ends(function, value):
    assert abs(integrate(lambda points: list(map(function, points)), [arb(0), arb(1)], 100) - value()) < 1e-29
