"""The names that the notation knows, and advice on those that it does not."""

import difflib
import re
from collections.abc import Callable, Collection, Iterable
from typing import Any

import sympy

from legsym.errors import ProblemError
from legsym.problem.grammar import KEYWORDS, NAME
from legsym.problem.source import Source
from legsym.symbolic.mittag_leffler import mittag_leffler

CONSTANTS: dict[str, sympy.Expr] = {
    "pi": sympy.pi,
    "Pi": sympy.pi,
    "E": sympy.E,
    "e": sympy.E,
    "I": sympy.I,
    "EulerGamma": sympy.EulerGamma,
    "Catalan": sympy.Catalan,
    "GoldenRatio": sympy.GoldenRatio,
}

_SYMPY_NAMES = {
    (1,): "exp sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan acot asec acsc asinh acosh atanh "
    "acoth asech acsch sinc sqrt cbrt Abs sign floor ceiling re im arg conjugate gamma loggamma digamma trigamma "
    "factorial erf erfc erfi erfinv erfcinv Ei E1 li Si Ci Shi Chi fresnels fresnelc airyai airybi airyaiprime "
    "airybiprime elliptic_k",
    (1, 2): "log Heaviside LambertW zeta elliptic_e",
    (2,): "atan2 root beta binomial lowergamma uppergamma polygamma expint polylog besselj bessely besseli besselk "
    "hankel1 hankel2 legendre chebyshevt chebyshevu hermite laguerre elliptic_f",
    (3,): "gegenbauer assoc_laguerre",
    (4,): "jacobi betainc",
    tuple(range(1, 21)): "Min Max",
}

# By name: what builds the function, and the numbers of arguments that it takes.
FUNCTIONS: dict[str, tuple[Callable[..., Any], tuple[int, ...]]] = {
    **{name: (getattr(sympy, name), counts) for counts, names in _SYMPY_NAMES.items() for name in names.split()},
    "mittag_leffler": (mittag_leffler, (2, 3)),
    "log10": (lambda z: sympy.log(z, 10), (1,)),
    "log2": (lambda z: sympy.log(z, 2), (1,)),
    "frac": (lambda z: z - sympy.floor(z), (1,)),
    "Mod": (lambda a, b: a - b * sympy.floor(a / b), (2,)),
    "Rational": (lambda p, q: p / q, (2,)),
}
ARGUMENT_NAMES = {"mittag_leffler": "zab"}

DERIVATIVES = ("D", "Caputo")
INTEGRALS = ("J", "I", "RiemannLiouville")
COMPARISONS = {"=": sympy.Eq, "!=": sympy.Ne, "<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}
NAMED_COMPARISONS = {relation.__name__: relation for relation in (sympy.Eq, sympy.Ne)}
CONNECTIVES = {"And": sympy.And, "Or": sympy.Or, "Not": sympy.Not}
TRUTHS = {"True": True, "true": True, "otherwise": True, "False": False, "false": False}

# Forms whose arguments are not all plain values.
FORMS = {
    "integral": "integral(y(s), (s, 0, x))",
    "Piecewise": "Piecewise((1, x < 1), (0, True))",
    "diff": "diff(y(x), x, 2)",
    "Subs": "Subs(D(y(x), 1/2), x, 1)",
    "hyper": "hyper((1, 2), (3,), x)",
    **{name: f"{name}(y(x), 1/2)" for name in DERIVATIVES + INTEGRALS},
}

_OTHER_SPELLINGS = {
    **{name.capitalize(): name for name in FUNCTIONS if name.islower() and len(name) > 2},
    **{f"arc{name[1:]}": name for name in FUNCTIONS if re.fullmatch("a(sin|cos|tan|cot|sec|csc)h?", name)},
    **{name.lower(): name for name in ("Abs", "Min", "Max", "Mod", "Heaviside", "Piecewise", "LambertW", "Caputo")},
    **dict.fromkeys(("Integral", "integrate", "int"), "integral"),
    "ln": "log",
    "sgn": "sign",
    "ceil": "ceiling",
    "conj": "conjugate",
    "Derivative": "diff",
}


def standard_name(name: str) -> str:
    """SymPy's name for a function that has several, as log for ln."""
    return _OTHER_SPELLINGS.get(name, name)


def is_function(name: str) -> bool:
    """Whether the name is built in and must be followed by an argument. D, I and J are free for other uses."""
    name = standard_name(name)
    return name in FUNCTIONS or (name in FORMS and len(name) > 1) or name in NAMED_COMPARISONS or name in CONNECTIVES


def plain_name(given: object, what: str) -> str:
    """The name of a parameter or an unknown in plain spelling: alpha for α, and for a SymPy symbol its name."""
    name = getattr(given, "name", given)
    if isinstance(name, str):
        name = Source(re.sub(r"^\\|(?<=_)\{(\w+)\}", r"\1", name), what).text.strip()
        if re.fullmatch(NAME, name) and name not in KEYWORDS:
            return name
    raise ProblemError(f"{given!r:.60} cannot be the name of {what}: use a letter, then letters, digits or _")


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a slip for."""
    by_lower_case = {other.lower(): other for other in known}
    matches = difflib.get_close_matches(name.lower()[:60], by_lower_case, n=1, cutoff=0.65)
    return by_lower_case[matches[0]] if matches else None


def did_you_mean(name: str, known: Iterable[str]) -> str:
    match = nearest(name, known)
    return f"; did you mean {match}?" if match else ""


def about_unknown_name(name: str, known: Collection[str], *, is_called: bool, takes_parameters: bool) -> str:
    """What to say of a name that means nothing, where the names `known` mean something."""
    if name in ("oo", "inf", "Inf", "infinity", "Infinity", "nan", "NaN", "zoo"):
        return f"{name} is not a finite number, and only finite numbers are supported"
    if name == "DiracDelta":
        return "DiracDelta is not supported: write the impulse as a jump at the start, or as a narrow pulse"
    fault = f"unknown function {name:.60}" if is_called else f"unknown name {name:.60}"
    if guess := _intended(name, known, is_called):
        return f"{fault}; did you mean {guess}?"
    if takes_parameters and is_called:
        return f"{fault}: write out its formula, or if it is a parameter give it a value under [parameters]"
    if takes_parameters:
        return f"{fault}: if it is a parameter, it has no value; give it one under [parameters]"
    return f"{fault}; the names here are {', '.join(sorted(known)[:12])}" if known else fault


def _intended(name: str, known: Collection[str], is_called: bool) -> str | None:
    if name in ("i", "j"):
        return "I, the imaginary unit"
    if name == "d" or (name[0] == "d" and len(name) == 2 and name[1] in {*known, "x", "t", "y"}):
        return "a derivative, which is written y'(x) or D(y(x), 2)"
    if name.startswith("D_"):
        return "D with no subscript, as in D^a y"
    values = {*known, "pi"}
    for cut in range(1, min(len(name), 20)):
        left, right = name[:cut], name[cut:]
        if left in values and (right in (*values, "e") or (is_called and is_function(right))):
            return f"{left}*{right}"
        if left in values and right.isdigit():
            return f"{left}^{right}"
        if right in values and (left == "e" or is_function(left)) and not is_called:
            return f"e^{right}" if left == "e" else f"{left}({right})"
    if len(name) < 3:
        return next((other for other in sorted(values) if other.lower() == name.lower()), None)
    return nearest(name, [*known, *([*FUNCTIONS, *FORMS, "ln"] if is_called else CONSTANTS)])
