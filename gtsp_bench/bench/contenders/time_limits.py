"""Time limits, which may depend on an instance's size, and the grace that follows them."""

import ast
import math
from contextlib import suppress
from typing import Any

from simpleeval import DEFAULT_OPERATORS, InvalidExpression, SimpleEval

from gtsp_bench.errors import GtspError

ENDED_LATE = "It was ended after its time limit and the grace."

_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub)
_FUNCTIONS = {"min": min, "max": max, "sqrt": math.sqrt, "log": math.log}
_LEAST_GRACE_S = 1.0
_GRACE_SHARE = 0.05
_LEAST_ALLOWANCE_S = 0.05
_ALLOWANCE_SHARE = 0.02

TimeLimit = float | str  # Seconds, or a formula in m and n.


def cutoff_for(limit: float | None) -> float:
    """The last moment at which a tour counts: the limit, and a little for handing the tour in."""
    if not limit:
        return math.inf
    return limit + max(_LEAST_ALLOWANCE_S, _ALLOWANCE_SHARE * limit)


def grace_after(seconds: float) -> float:
    """How long a contender may overrun a limit before it is ended."""
    return max(_LEAST_GRACE_S, _GRACE_SHARE * seconds)


def parse_time_limit(given: object) -> TimeLimit:
    """A limit in one spelling, so that equal ones compare equal. Raises if it is malformed."""
    if isinstance(given, str):
        with suppress(ValueError):
            given = float(given)
    if isinstance(given, str):
        _evaluate(given, m=100, n=500)
        return ast.unparse(ast.parse(given.strip().replace("^", "**"))).replace(" ", "")
    if isinstance(given, bool) or not isinstance(given, int | float) or not 0 < given < math.inf:
        raise GtspError(f"time_limit must be a positive number of seconds, not {given!r}.")
    return given


def seconds_for(limit: TimeLimit, m: int, n: int) -> float:
    seconds = _evaluate(limit, m, n) if isinstance(limit, str) else limit
    if not 0 < seconds < math.inf:
        raise GtspError(
            f"The time limit {limit} is {seconds:g} s for m = {m} and n = {n}. "
            f"It must be positive, as max(0.1, {limit}) is."
        )
    return seconds


def _evaluate(formula: str, m: int, n: int) -> float:
    operators: dict[Any, Any] = {kind: DEFAULT_OPERATORS[kind] for kind in _OPERATORS}
    evaluator = SimpleEval(operators, _FUNCTIONS, {"m": m, "n": n})
    try:
        ast.parse(formula.strip(), mode="eval")
        return float(evaluator.eval(formula.replace("^", "**")))
    except ArithmeticError:
        return math.nan
    except (InvalidExpression, SyntaxError, TypeError, ValueError):
        raise GtspError(
            f"The time limit {formula!r} is neither seconds nor a formula such as m/50. A formula "
            f"may use m, n, + - * / ^ and {', '.join(_FUNCTIONS)}."
        ) from None
