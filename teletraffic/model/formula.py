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
_FUNCTIONS: dict[str, Any] = {
    **{
        name: getattr(np, name)
        for name in ("sin", "cos", "tanh", "exp", "log", "sqrt", "abs", "floor")
    },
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
_MOST_DEGREE = 4  # SymPy can think for minutes about more


class Formula:
    """Raises ValueError for a text that is anything but arithmetic on t."""

    def __init__(self, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise ValueError(
                f"is longer than {MOST_CHARACTERS} characters; use points instead"
            )
        try:
            self._tree = ast.parse(
                " ".join(text.replace("^", "**").split()), mode="eval"
            ).body
            self(np.zeros(1))
        except (SyntaxError, RecursionError, MemoryError, OverflowError):
            raise ValueError(
                f'{text[:60]!r} is not a formula; write one such as "1 + sin(t / hour)^2"'
            ) from None

    def __call__(self, t: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.broadcast_to(
                _build(self._tree, t, _FUNCTIONS, np.float64), t.shape
            )

    @functools.cached_property
    def integral(self) -> Function | None:
        """An antiderivative by SymPy: for short sums of powers, waves, exponentials and bell curves."""
        if (
            sum(1 for _ in ast.walk(self._tree)) > 120
            or _degree(self._tree) > _MOST_DEGREE
        ):
            return None
        import sympy
        from scipy import special
        from sympy.simplify.fu import TR8

        t = sympy.Symbol("t", real=True)
        functions = {name: getattr(sympy, name) for name in ("sin", "cos", "exp")}
        flat = sympy.expand(
            _build(self._tree, t, functions, _plain_number), power_exp=False
        )
        terms = [
            _antiderivative(term, t)
            for term in sympy.Add.make_args(sympy.expand(TR8(flat), power_exp=False))
        ]
        return (
            None
            if None in terms
            else sympy.lambdify(t, sympy.Add(*terms), [{"erf": special.erf}, "numpy"])
        )


def _build(
    node: ast.expr, t: Any, functions: Mapping[str, Any], number: Callable[[float], Any]
) -> Any:
    """The tree's value, in NumPy's terms or in SymPy's."""
    parts = functools.partial(_build, t=t, functions=functions, number=number)
    if functions is not _FUNCTIONS and not _has_time(node):
        return number(float(Formula(ast.unparse(node))(np.zeros(()))))
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(
            value, bool
        ):
            return number(float(value))
        case ast.Name(id=name):
            if name != "t" and name not in _CONSTANTS:
                raise ValueError(
                    f"unknown name {name!r}; {suggestion(name, ['t', *_CONSTANTS])}"
                )
            return t if name == "t" else number(_CONSTANTS[name])
        case ast.BinOp(op=op) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](parts(node.left), parts(node.right))
        case ast.UnaryOp(op=op) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](parts(node.operand))
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            if name not in functions:
                raise ValueError(
                    f"unknown function {name!r}; {suggestion(name, functions)}"
                )
            if len(node.args) != _FUNCTIONS[name].nin:
                raise ValueError(
                    f"{name} takes {_FUNCTIONS[name].nin} value(s), not {len(node.args)}"
                )
            return functions[name](*map(parts, node.args))
    raise ValueError(
        f"{ast.unparse(node)[:60]!r} is not allowed; use numbers, t, + - * / ^ and functions such as sin"
    )


def _has_time(node: ast.expr) -> bool:
    return any(isinstance(part, ast.Name) and part.id == "t" for part in ast.walk(node))


def _plain_number(value: float) -> Any:
    import sympy

    return (
        sympy.Integer(int(value))
        if abs(value) <= _MOST_DEGREE and value % 1 == 0
        else sympy.Float(value, 40)
    )


def _degree(node: ast.expr) -> float:
    """How many factors in t the longest term has, once multiplied out; infinite beyond the simple forms."""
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
        case ast.BinOp(op=ast.Pow(), right=ast.Constant(value=int() as power)) if (
            power > 0
        ):
            return power * _degree(node.left)
        case ast.Call(func=ast.Name(id="sin" | "cos" | "exp"), args=[inner]) if (
            _degree(inner) <= 2
        ):
            return 1
    return math.inf


def _antiderivative(term: Any, t: Any) -> Any:
    import sympy

    constant, varying = term.as_independent(t, as_Add=False)
    if varying.is_polynomial(t):
        return constant * sympy.Poly(varying, t).integrate().as_expr()
    if not isinstance(varying, sympy.Function) or not (
        inner := varying.args[0].as_poly(t)
    ):
        return None
    u = sympy.Dummy(real=True)
    if inner.degree() == 1:
        return (
            constant
            * sympy.integrate(varying.func(u), u).subs(u, varying.args[0])
            / inner.LC()
        )
    if varying.func == sympy.exp and inner.degree() == 2 and inner.LC() < 0:
        peak, width = -inner.nth(1) / (2 * inner.LC()), (-inner.LC()) ** -0.5
        bell = sympy.integrate(sympy.exp(-(u**2)), u).subs(u, (t - peak) / width)
        return constant * varying.subs(t, peak) * width * bell
    return None
