"""A model's figures as SymPy expressions."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from teletraffic.errors import InputError, suggestion
from teletraffic.formulas.exact import fraction
from teletraffic.results.base import Part, Result
from teletraffic.results.display import Block, Heading

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DIGITS = 80  # of a root, since the terms of a transient cancel
_PLAIN_IN_LATEX = frozenset(" []-.,:()'+/=")


class ClosedForm(Result):
    """What `closed_form` gives. `form["blocking"]` is one figure's expression."""

    _kind = "closed-form"

    figures = Part("Each figure's expression, by name.")
    probabilities = Part(
        "For a chain: the probability of each number present, or of each state of a generator."
    )

    def __getitem__(self, figure: str) -> Any:
        if figure not in self._parts["figures"]:
            raise InputError(
                f"unknown figure {figure!r}; {suggestion(figure, self._parts['figures'])}"
            )
        return self._parts["figures"][figure]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts["figures"])

    @property
    def symbols(self) -> dict[str, Any]:
        """By name."""
        found = sympy.Tuple(
            *self.figures.values(), *(self.probabilities or [])
        ).free_symbols
        return {symbol.name: symbol for symbol in sorted(found, key=str)}

    def diff(self, symbol: Any, order: int = 1) -> ClosedForm:
        """Every figure's derivative by a symbol, or by its name."""
        by = self._symbol(symbol)
        if not isinstance(order, int) or order < 1:
            raise InputError(
                f"must be a whole number, 1 or more, not {order!r}", ("order",)
            )
        return self._mapped(lambda expression: expression.diff(by, order))

    def subs(
        self, values: Mapping[Any, Any] | None = None, /, **named: Any
    ) -> ClosedForm:
        """With numbers or expressions in place of some symbols, as in `subs(a=8)`. The answer stays exact."""
        given = self._given({**(values or {}), **named})
        return self._mapped(lambda expression: expression.xreplace(given))

    def evaluate(
        self, values: Mapping[Any, Any] | None = None, /, **named: Any
    ) -> dict[str, float]:
        """The figures as floats, given a number for every symbol."""
        given = self._given({**(values or {}), **named})
        if missing := sympy.Tuple(*self.figures.values()).free_symbols - given.keys():
            raise InputError(
                f"give a number for {', '.join(sorted(map(str, missing)))} too"
            )
        for symbol in (
            symbol for symbol, value in given.items() if not value.is_number
        ):
            raise InputError(
                f"must be a number, not {given[symbol]}; subs takes expressions",
                (symbol.name,),
            )
        return {
            name: _number(_approximate(expression).xreplace(given))
            for name, expression in self.figures.items()
        }

    def latex(self) -> str:
        """The figures as aligned equations."""
        figures, roots = self._with_named_roots()
        lines = [
            rf"\text{{{_escaped(name)}}} &= {sympy.latex(value)}"
            for name, value in figures.items()
        ]
        lines += [
            rf"{sympy.latex(names)} &: \text{{the roots of }} {sympy.latex(of)}"
            for names, of in roots
        ]
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"

    def plot(
        self, ax: Axes | None = None, figure: str | None = None, until: float = 5
    ) -> Axes:
        """Draw a figure, by default the first, as its one symbol goes from 0 to `until`."""
        from teletraffic.plots import style

        if len(self.symbols) != 1:
            raise InputError(
                f"a plot needs one symbol, and there are {len(self.symbols)}; see subs and closed_form"
            )
        ((called, symbol),), figure = self.symbols.items(), figure or next(iter(self))
        places, expression = np.linspace(0, until, 61), _approximate(self[figure])
        ax = style.axes(ax)
        ax.plot(
            places,
            [
                _number(expression.xreplace({symbol: _exact(x, "until")}))
                for x in places
            ],
            color=style.BLUE,
        )
        return style.label(ax, self.name or "Closed form", called, figure)

    def to_dict(self) -> dict[str, Any]:
        """Everything, as strict JSON, with the expressions as text."""
        return Result.to_dict(self._mapped(str))

    def _symbol(self, key: Any) -> Any:
        if str(key) not in (symbols := self.symbols):
            raise InputError(
                f"unknown symbol {key!r}; {suggestion(key, symbols) if symbols else 'there are none'}"
            )
        return symbols[str(key)]

    def _given(self, values: Mapping[Any, Any]) -> dict[Any, Any]:
        return {
            self._symbol(key): _exact(value, str(key)) for key, value in values.items()
        }

    def _mapped(self, change: Callable[[Any], Any]) -> ClosedForm:
        change = functools.cache(change)  # figures often coincide
        figures = {
            name: change(expression) for name, expression in self.figures.items()
        }
        return self._with(
            figures=figures,
            probabilities=self.probabilities and list(map(change, self.probabilities)),
        )

    def _with_named_roots(self) -> tuple[dict[str, Any], list[tuple[Any, Any]]]:
        """A root would otherwise be printed with its whole polynomial, each time."""
        roots = sorted(
            sympy.Tuple(*self.figures.values()).atoms(sympy.CRootOf),
            key=lambda r: (str(r.poly), r.index),
        )
        names = {root: sympy.Symbol(f"r_{i + 1}") for i, root in enumerate(roots)}
        sharing: dict[Any, list[Any]] = {}
        for root in roots:
            sharing.setdefault(root.poly.as_expr(sympy.Symbol("r")), []).append(
                names[root]
            )
        figures = {
            name: expression.xreplace(names)
            for name, expression in self.figures.items()
        }
        return figures, [
            (sympy.Tuple(*each), polynomial) for polynomial, each in sharing.items()
        ]

    def _blocks(self) -> Iterator[Block]:
        figures, roots = self._with_named_roots()
        yield Heading(f"Closed form of {self.name or 'the model'}")
        yield from (f"{name} = {expression}" for name, expression in figures.items())
        yield from (
            f"{names} are the roots of {polynomial}" for names, polynomial in roots
        )

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def _repr_html_(self) -> Any:
        """None, or Jupyter would show it rather than the LaTeX."""
        return None


def _exact(value: Any, name: str) -> Any:
    if isinstance(value, sympy.Expr):
        return value
    try:
        if isinstance(value, str):
            raise TypeError
        return sympy.Rational(fraction(value))
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"must be a finite number or a SymPy expression, not {value!r}", (name,)
        ) from None


def _number(expression: Any) -> float:
    """Complex roots come in pairs, so the imaginary parts cancel."""
    value = expression.evalf(_DIGITS // 2)
    return complex(value).real if value.is_finite else float("nan")


def _approximate(expression: Any) -> Any:
    return expression.xreplace(
        {
            root: _roots(root.poly)[root.index]
            for root in expression.atoms(sympy.CRootOf)
        }
    )


@functools.lru_cache(64)
def _roots(polynomial: Any) -> list[Any]:
    """Far quicker than SymPy's isolation of complex roots. Every figure sums over them all, in any order."""
    return polynomial.nroots(_DIGITS, maxsteps=2000)


def _escaped(name: str) -> str:
    """A name must not steer LaTeX."""
    return "".join(c if c.isalnum() or c in _PLAIN_IN_LATEX else " " for c in name)
