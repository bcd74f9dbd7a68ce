"""What `verify` returns."""

import html
from dataclasses import dataclass
from typing import Literal

import sympy

from legsym.problem.printing import to_latex, to_text

Verdict = Literal["proved", "consistent", "refuted"]

_LONGEST_SHOWN = 600


@dataclass(frozen=True)
class Check:
    """One thing that a solution must satisfy: an equation, a condition, the history, or continuity.

    `residual` is the left side less the right. Where refuted, `value` is its value, at `point` if there is one,
    and `reason` says in words what is wrong. Where consistent, it is zero to `digits` digits of its largest term.
    """

    subject: str
    verdict: Verdict
    residual: sympy.Expr = sympy.S.Zero
    point: sympy.Expr | None = None
    value: sympy.Expr | None = None
    digits: int | None = None
    reason: str = ""

    def finding(self) -> str:
        """The verdict with its grounds."""
        if self.verdict == "consistent":
            return f"consistent, zero to {self.digits} digits but not proved"
        return f"refuted, {self.reason}" if self.verdict == "refuted" else "proved"

    def shows_residual(self) -> bool:
        """Whether the residual is worth printing."""
        return self.verdict == "refuted" and self.residual.is_finite is not False and self.residual is not sympy.nan


@dataclass(frozen=True, repr=False)
class Verification:
    """The verdict on a candidate, and the `checks` that it rests on. It is false only if refuted.

    `residuals` holds each equation's left side less its right, with the candidate put in.
    """

    checks: tuple[Check, ...]
    residuals: tuple[sympy.Expr, ...]

    @property
    def _weakest(self) -> Check:
        return min(
            self.checks, key=lambda check: (("refuted", "consistent", "proved").index(check.verdict), check.digits or 0)
        )

    @property
    def verdict(self) -> Verdict:
        return self._weakest.verdict

    @property
    def residual(self) -> sympy.Expr:
        """The residual of the first check that fails, else of the least certain one; 0 if all are proved."""
        return self._weakest.residual

    @property
    def point(self) -> sympy.Expr | None:
        """An exact point at which the first failing check fails."""
        return self._weakest.point

    @property
    def value(self) -> sympy.Expr | None:
        """The residual at `point`, to 15 digits."""
        return self._weakest.value

    @property
    def digits(self) -> int | None:
        """For a consistent candidate, the digits to which every residual vanishes."""
        return self._weakest.digits

    def __bool__(self) -> bool:
        return self.verdict != "refuted"

    def __repr__(self) -> str:
        lines = [self._headline()]
        for check in self.checks:
            lines.append(f"  {check.subject}: {check.finding()}")
            if check.shows_residual():
                text = to_text(check.residual)
                lines.append(f"    residual: {text[:_LONGEST_SHOWN]}{' ...' if len(text) > _LONGEST_SHOWN else ''}")
        return "\n".join(lines)

    def _headline(self) -> str:
        return f"consistent to {self.digits} digits" if self.verdict == "consistent" else self.verdict

    def _repr_html_(self) -> str:
        rows = []
        for check in self.checks:
            finding = html.escape(check.finding())
            if check.shows_residual() and len(latex := to_latex(check.residual)) <= 4 * _LONGEST_SHOWN:
                finding += rf"<br>residual: \({html.escape(latex)}\)"
            cells = (f'<td style="text-align: left">{cell}</td>' for cell in (html.escape(check.subject), finding))
            rows.append(f"<tr>{''.join(cells)}</tr>")
        return f"<p><strong>{self._headline().capitalize()}</strong></p><table>{''.join(rows)}</table>"
