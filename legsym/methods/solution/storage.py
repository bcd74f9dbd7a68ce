"""The saved form of a solution: one JSON object, with every number exact. docs/saved-solutions.md defines it."""

import hashlib
import json
import os
import platform
import re
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mpmath
from flint import acb, arb, fmpq, fmpz

from legsym.errors import ProblemError
from legsym.limits import MAX_DIGITS, require_integer
from legsym.methods.solution.report import Report
from legsym.numeric.expressions.graph import number
from legsym.numeric.matrices import Number, column
from legsym.numeric.series.curve import Curve
from legsym.numeric.series.piece import Piece
from legsym.precision import from_mpmath, precision, to_mpmath
from legsym.problem.problem import Problem
from legsym.writing import write_atomically

FORMAT = "legsym solution"
VERSION = 1

MAX_BYTES = 200_000_000
MAX_BITS = 200_000
MAX_POWER = 100_000
MAX_TERMS = 10_000

_BINARY = re.compile(rf"(-?0x[0-9a-f]{{1,{MAX_BITS // 2}}})p([-+][0-9]{{1,9}})")
_FRACTION = re.compile(rf"(-?[0-9]{{1,{MAX_BITS // 3}}})(?:/([1-9][0-9]{{0,{MAX_BITS // 3}}}))?")

Estimates = dict[str, Any] | None
Parts = tuple[Problem, dict[str, Curve], Report, Estimates]


def save(
    path: str | os.PathLike[str], problem: Problem, curves: dict[str, Curve], report: Report, estimates: Estimates
) -> None:
    libraries = {name: version(name) for name in ("legsym", "sympy", "mpmath", "python-flint")}
    data = {
        "format": FORMAT,
        "version": VERSION,
        "made_with": {**libraries, "python": platform.python_version()},
        "problem": problem.to_dict(),
        "report": asdict(report) | {"singular_points": [_binary(from_mpmath(x)) for x in report.singular_points]},
        "error_estimates": estimates and {name: _estimate_text(value) for name, value in estimates.items()},
        "curves": {name: curve_data(curve) for name, curve in curves.items()},
    }
    write_atomically(path, json.dumps(data | {"sha256": checksum(data)}, indent=1) + "\n")


def checksum(data: dict[str, Any]) -> str:
    """Of the content, so that a change of layout, line ends or encoding does no harm."""
    content = {key: value for key, value in data.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def curve_data(curve: Curve) -> dict[str, Any]:
    cells = [
        {
            "left": _binary(piece.left),
            "width": _binary(piece.width),
            "guard_bits": piece.guard,
            "exponents": [str(exponent) for exponent in piece.exponents],
            "coefficients": [_binary(coefficient) for coefficient in piece.coefficients.entries()],
        }
        for piece in curve.pieces
    ]
    return {"bits": curve.bits, "cells": cells}


def _binary(value: Number) -> Any:
    if isinstance(value, acb):
        return [_binary(value.real), _binary(value.imag)]
    if not value.mid().is_finite():
        return "nan"
    mantissa, exponent = value.mid().man_exp()
    return f"{int(mantissa):#x}p{int(exponent):+d}"


def _estimate_text(estimate: Any) -> str:
    return _binary(from_mpmath(estimate)) if mpmath.isfinite(estimate) else "inf"


def load(path: str | os.PathLike[str]) -> Parts:
    data = _read_json(path)
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise ProblemError(f"{path} is not a saved solution; `legsym solve PROBLEM --save FILE` writes one")
    if isinstance(data.get("version"), int) and data["version"] > VERSION:
        raise ProblemError(
            f"{path} has format version {data['version']}, and this legsym reads up to {VERSION}; upgrade legsym"
        )
    try:
        require_integer("version", data.get("version"), 1, VERSION)
        if _field(data, "sha256", str) != checksum(data):
            raise ProblemError("it was edited or corrupted after it was saved, as its checksum shows")
        return _read_parts(data)
    except (ProblemError, RecursionError) as fault:
        raise ProblemError(f"{path} is damaged: {fault}") from None


def _read_json(path: str | os.PathLike[str]) -> Any:
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError, TypeError) as fault:
        raise ProblemError(f"cannot read {path}: {getattr(fault, 'strerror', None) or fault}") from None
    if len(content) > MAX_BYTES:
        raise ProblemError(f"{path} is larger than the limit for a saved solution, {MAX_BYTES // 10**6} MB")
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as fault:
        if FORMAT.encode() in content[:400].replace(b"\0", b""):
            raise ProblemError(f"{path} is damaged or cut short: {fault}") from None
        return None


def _read_parts(data: dict[str, Any]) -> Parts:
    try:
        problem = Problem(**_field(data, "problem", dict))
    except TypeError:
        raise ProblemError("its problem does not have the keys of a problem file") from None
    report = _read_report(_field(data, "report", dict))
    curves = {name: read_curve(_field(_field(data, "curves", dict), name, dict)) for name in problem.unknowns}
    for curve in curves.values():
        _require_tiling(curve, problem, is_finished=report.failure is None and report.digits > 0)
    if report.method == "collocate":
        return problem, curves, report, None
    texts = {name: _field(_field(data, "error_estimates", dict), name, str) for name in problem.unknowns}
    estimates = {name: mpmath.inf if text == "inf" else to_mpmath(_read_real(text)) for name, text in texts.items()}
    if not all(estimate >= 0 for estimate in estimates.values()):
        raise ProblemError("an error estimate is negative")
    return problem, curves, report, estimates


def _read_report(data: dict[str, Any]) -> Report:
    method = data.get("method")
    if method not in ("solve", "collocate"):
        raise ProblemError('the method is neither "solve" nor "collocate"')
    return Report(
        method,
        require_integer("digits", data.get("digits"), 0, 2 * MAX_DIGITS),
        require_integer("working_digits", data.get("working_digits"), 0, MAX_BITS // 3),
        require_integer("unknowns", data.get("unknowns"), 0, 10**12),
        tuple(to_mpmath(_read_real(text)) for text in _field(data, "singular_points", list)),
        require_integer("runs", data.get("runs"), 0, 10**6),
        k=_field(data, "k", int | None),
        M=_field(data, "M", int | None),
        points=_field(data, "points", str | None),
        failure=_field(data, "failure", str | None),
    )


def read_curve(data: dict[str, Any]) -> Curve:
    pieces = [_read_piece(cell) for cell in _field(data, "cells", list)]
    if not pieces:
        raise ProblemError("a curve has no cells")
    return Curve(pieces, require_integer("bits", data.get("bits"), 24, MAX_BITS))


def _read_piece(data: Any) -> Piece:
    left, width = (_read_real(_field(data, key, str)) for key in ("left", "width"))
    exponents = tuple(map(_read_exponent, _field(data, "exponents", list)))
    coefficients = list(map(_read_coefficient, _field(data, "coefficients", list)))
    if not 0 < len(exponents) == len(coefficients) <= MAX_TERMS:
        raise ProblemError(f"a cell needs one coefficient for each of 1 to {MAX_TERMS} exponents")
    if not (width > 0 and all(a < b for a, b in zip(exponents, exponents[1:], strict=False))):
        raise ProblemError("a cell's width is not positive, or its exponents do not ascend")
    guard = require_integer("guard_bits", data.get("guard_bits"), 0, MAX_BITS)
    return Piece(left, width, exponents, column(coefficients), guard)


def _require_tiling(curve: Curve, problem: Problem, is_finished: bool) -> None:
    with precision(curve.bits + 64):
        start, end = number(problem.model.start), number(problem.model.end)
        margin = (abs(start) + abs(end)) * arb(2) ** (16 - curve.bits)
        reached = start
        for piece in curve.pieces:
            if not abs(piece.left - reached) <= margin:
                raise ProblemError("its cells do not follow one another from the start of the interval")
            reached = piece.left + piece.width
        if not reached <= end + margin or (is_finished and reached < end - margin):
            raise ProblemError("its cells do not stop at the end of the interval")


def _field(data: Any, key: str, kind: Any) -> Any:
    if not isinstance(data, dict) or not isinstance(data.get(key), kind):
        raise ProblemError(f'"{key}" is missing or of the wrong type')
    return data.get(key)


def _read_coefficient(data: Any) -> Number:
    is_complex = isinstance(data, list) and len(data) == 2
    parts = [arb("nan") if text == "nan" else _read_real(text) for text in (data if is_complex else [data])]
    return acb(*parts) if is_complex else parts[0]


def _read_real(text: Any) -> arb:
    match = _BINARY.fullmatch(text) if isinstance(text, str) else None
    if not match:
        raise ProblemError(f"{str(text)[:40]!r} is not a number of the form 0x1bp-4")
    return arb((int(match[1], 16), int(match[2])))


def _read_exponent(text: Any) -> fmpq:
    match = _FRACTION.fullmatch(text) if isinstance(text, str) else None
    exponent = fmpq(fmpz(match[1]), fmpz(match[2] or "1")) if match else fmpq(-1)
    if not -1 < exponent <= MAX_POWER:
        raise ProblemError(f"{str(text)[:40]!r} is not a fraction above -1 and at most {MAX_POWER}")
    return exponent
