"""A load formula in t. The text is parsed into a tree and never run."""

from __future__ import annotations

import ast
import functools
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from teletraffic.errors import suggestion

Function = Callable[[np.ndarray], np.ndarray]

MOST_CHARACTERS = 500
_CONSTANTS = {
    "pi": math.pi,
    "e": math.e,
    "minute": 60.0,
    "hour": 3600.0,
    "day": 86400.0,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "sin": np.sin,
    "cos": np.cos,
    "tanh": np.tanh,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
}
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_MOST_QUOTED = 60  # characters of a wrong formula, in a message
# SymPy can think for minutes about a formula that has more than these.
_MOST_DEGREE = 4
_MOST_PARTS = 120
_SYMPY_DIGITS = 40  # so that multiplying out adds no rounding of its own


class Formula:
    """A function of time. Raises ValueError for a text that is not arithmetic on t."""

    def __init__(self, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise ValueError(
                f"is longer than {MOST_CHARACTERS} characters; use points instead"
            )
        one_line = " ".join(text.replace("^", "**").split())
        try:
            self._tree = ast.parse(one_line, mode="eval").body
            self(np.zeros(1))  # this finds any name or construct that is not allowed
        except (SyntaxError, RecursionError, MemoryError, OverflowError):
            raise ValueError(
                f"{text[:_MOST_QUOTED]!r} is not a formula; write one such as "
                '"1 + sin(t / hour)^2"'
            ) from None

    def __call__(self, t: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):  # the caller refuses what is not finite
            values = _value(self._tree, t, _FUNCTIONS, np.float64)
        return np.broadcast_to(values, t.shape)

    @functools.cached_property
    def integral(self) -> Function | None:
        """An antiderivative, or None if the formula is not simple enough.

        Short sums of powers, waves, exponentials and bell curves have one.
        """
        parts = sum(1 for _ in ast.walk(self._tree))
        if parts > _MOST_PARTS or _degree(self._tree) > _MOST_DEGREE:
            return None
        import sympy
        from scipy import special
        from sympy.simplify.fu import TR8 as products_to_sums

        t = sympy.Symbol("t", real=True)
        functions = {"sin": sympy.sin, "cos": sympy.cos, "exp": sympy.exp}
        expression = _value(self._tree, t, functions, _plain_number)
        expression = products_to_sums(sympy.expand(expression, power_exp=False))
        expression = sympy.expand(expression, power_exp=False)
        terms = [_antiderivative(term, t) for term in sympy.Add.make_args(expression)]
        if None in terms:
            return None
        return sympy.lambdify(t, sympy.Add(*terms), [{"erf": special.erf}, "numpy"])


def _value(
    node: ast.expr, t: Any, functions: Mapping[str, Any], number: Callable[[float], Any]
) -> Any:
    """Return the tree's value, with NumPy's or with SymPy's functions and numbers."""
    value_of = functools.partial(_value, t=t, functions=functions, number=number)
    is_symbolic = functions is not _FUNCTIONS
    if is_symbolic and not _has_time(node):  # SymPy is spared what is only a number
        return number(float(Formula(ast.unparse(node))(np.zeros(()))))
    match node:
        case ast.Constant(value=bool()):
            pass
        case ast.Constant(value=int() | float() as value):
            return number(float(value))
        case ast.Name(id="t"):
            return t
        case ast.Name(id=name):
            if name not in _CONSTANTS:
                mend = suggestion(name, ["t", *_CONSTANTS])
                raise ValueError(f"unknown name {name!r}; {mend}")
            return number(_CONSTANTS[name])
        case ast.BinOp(op=op) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](value_of(node.left), value_of(node.right))
        case ast.UnaryOp(op=op) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](value_of(node.operand))
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            if name not in functions:
                mend = suggestion(name, functions)
                raise ValueError(f"unknown function {name!r}; {mend}")
            wanted = _FUNCTIONS[name].nin
            if len(node.args) != wanted:
                raise ValueError(
                    f"{name} takes {wanted} value(s), not {len(node.args)}"
                )
            return functions[name](*map(value_of, node.args))
    raise ValueError(
        f"{ast.unparse(node)[:_MOST_QUOTED]!r} is not allowed; use numbers, t, "
        "+ - * / ^ and functions such as sin"
    )


def _has_time(node: ast.expr) -> bool:
    return any(isinstance(part, ast.Name) and part.id == "t" for part in ast.walk(node))


def _plain_number(value: float) -> Any:
    """Return a number for SymPy, which multiplies out only powers that are integers."""
    import sympy

    if abs(value) <= _MOST_DEGREE and value % 1 == 0:
        return sympy.Integer(int(value))
    return sympy.Float(value, _SYMPY_DIGITS)


def _degree(node: ast.expr) -> float:
    """Return how many factors in t the longest term has, once multiplied out.

    It is infinite for anything but the forms that `_antiderivative` may know.
    """
    if not _has_time(node):
        return 0
    match node:
        case ast.Name():
            return 1
        case ast.UnaryOp():
            return _degree(node.operand)
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            return max(_degree(node.left), _degree(node.right))
        case ast.BinOp(op=ast.Mult()):
            return _degree(node.left) + _degree(node.right)
        case ast.BinOp(op=ast.Div()) if not _has_time(node.right):
            return _degree(node.left)
        case ast.BinOp(op=ast.Pow(), right=ast.Constant(value=int() as power)):
            return power * _degree(node.left) if power > 0 else math.inf
        case ast.Call(func=ast.Name(id="sin" | "cos" | "exp"), args=[inner]):
            return 1 if _degree(inner) <= 2 else math.inf
    return math.inf


def _antiderivative(term: Any, t: Any) -> Any:
    """Return that of a power, a wave, an exponential or a bell curve, or else None."""
    import sympy

    constant, varying = term.as_independent(t, as_Add=False)
    if varying.is_polynomial(t):
        return constant * sympy.Poly(varying, t).integrate().as_expr()
    if not isinstance(varying, sympy.Function):
        return None
    inner = varying.args[0].as_poly(t)
    if not inner:
        return None

    # Each is a standard integral in u, and a linear change of variable.
    u = sympy.Dummy(real=True)
    leading = inner.LC()
    if inner.degree() == 1:
        standard = sympy.integrate(varying.func(u), u)
        return constant * standard.subs(u, varying.args[0]) / leading
    if varying.func == sympy.exp and inner.degree() == 2 and leading < 0:
        peak = -inner.nth(1) / (2 * leading)
        width = (-leading) ** -0.5
        bell = sympy.integrate(sympy.exp(-(u**2)), u).subs(u, (t - peak) / width)
        return constant * varying.subs(t, peak) * width * bell
    return None
