"""A model's figures as SymPy expressions."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import sympy

from teletraffic.errors import InputError, suggestion
from teletraffic.results.base import Part, Result
from teletraffic.results.blocks import Block, Heading
from teletraffic.results.expressions import (
    as_float,
    exact,
    with_named_roots,
    with_numerical_roots,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Term: TypeAlias = float | Fraction | sympy.Expr
TermsBySymbol: TypeAlias = Mapping[str, Term] | Mapping[sympy.Symbol, Term]

_POINTS_DRAWN = 61
_PLAIN_IN_LATEX = frozenset(" []-.,:()'+/=")


class ClosedForm(Result):
    """A small model's figures as SymPy expressions, from `closed_form`.

    ``form["blocking"]`` is one figure's expression, and iterating gives their names.

    Attributes
    ----------
    figures : dict of str to Expr
        Each figure's expression, by name.
    probabilities : list of Expr, or None
        The probability of each number present, or of each state of a generator matrix.
        A network that is solved by its product form has none.
    symbols : dict of str to Symbol
        The symbols in those expressions, by name.
    name : str
        The model's name.
    warnings : list of str
        Every caveat on these figures.
    run : dict
        How they were found: the `version`, `method`, `options` and number of `states`.

    Examples
    --------
    One trunk, which is seized and freed at the same rate:

    >>> import teletraffic as tt
    >>> trunk = [[-1, 1], [1, -1]]
    >>> form = tt.closed_form(trunk, time="t", figures={"busy": [0, 1]})
    >>> form["busy"]
    1/2 - exp(-2*t)/2
    >>> form.symbols
    {'t': t}
    """

    _kind = "closed-form"

    figures: Part[dict[str, sympy.Expr]] = Part()
    probabilities: Part[list[sympy.Expr] | None] = Part()

    def __getitem__(self, figure: str) -> sympy.Expr:
        """Return one figure's expression, or raise `InputError` if there is none."""
        figures = self._parts["figures"]
        if figure not in figures:
            raise InputError(
                f"unknown figure {figure!r}; {suggestion(figure, figures)}"
            )
        return figures[figure]

    def __iter__(self) -> Iterator[str]:
        """Go through the figures' names."""
        return iter(self._parts["figures"])

    @property
    def symbols(self) -> dict[str, sympy.Symbol]:
        """The symbols in the figures and the probabilities, by name."""
        expressions = [*self.figures.values(), *(self.probabilities or [])]
        found = sympy.Tuple(*expressions).free_symbols
        return {symbol.name: symbol for symbol in sorted(found, key=str)}

    def diff(self, symbol: str | sympy.Symbol, order: int = 1) -> ClosedForm:
        """Differentiate every figure and probability.

        Parameters
        ----------
        symbol : str or Symbol
            What to differentiate by.
        order : int
            How many times.

        Returns
        -------
        ClosedForm

        Raises
        ------
        InputError
            If the symbol is unknown, or the order is not a whole number from 1 up.

        Examples
        --------
        >>> import teletraffic as tt
        >>> trunk = [[-1, 1], [1, -1]]
        >>> form = tt.closed_form(trunk, time="t", figures={"busy": [0, 1]})
        >>> form.diff("t")["busy"]
        exp(-2*t)
        """
        variable = self._symbol(symbol)
        if not isinstance(order, int) or order < 1:
            raise InputError(
                f"must be a whole number, 1 or more, not {order!r}", ("order",)
            )
        return self._mapped(lambda expression: expression.diff(variable, order))

    def subs(self, values: TermsBySymbol | None = None, /, **named: Term) -> ClosedForm:
        """Put numbers or expressions in place of some symbols. The answer stays exact.

        Parameters
        ----------
        values : mapping, optional
            What to put for each symbol, or for each symbol's name.
        **named
            The same as keywords, as in ``subs(a=8)``.

        Returns
        -------
        ClosedForm

        Raises
        ------
        InputError
            If a symbol is unknown, or a value is no finite number or expression.

        Examples
        --------
        >>> import teletraffic as tt
        >>> trunk = [[-1, 1], [1, -1]]
        >>> form = tt.closed_form(trunk, time="t", figures={"busy": [0, 1]})
        >>> form.subs(t=0.5)["busy"]
        1/2 - exp(-1)/2
        """
        given = self._substitutions(values, named)
        return self._mapped(lambda expression: expression.xreplace(given))

    def evaluate(
        self, values: TermsBySymbol | None = None, /, **named: Term
    ) -> dict[str, float]:
        """Work out the figures as floats, given a number for every symbol in them.

        Parameters
        ----------
        values : mapping, optional
            The number for each symbol, or for each symbol's name.
        **named
            The same as keywords, as in ``evaluate(a=8)``.

        Returns
        -------
        dict of str to float
            Each figure, by name. One that has no finite value is NaN.

        Raises
        ------
        InputError
            If a symbol is unknown, or is not given a number.

        Examples
        --------
        >>> import teletraffic as tt
        >>> trunk = [[-1, 1], [1, -1]]
        >>> form = tt.closed_form(trunk, time="t", figures={"busy": [0, 1]})
        >>> round(form.evaluate(t=0.5)["busy"], 4)
        0.3161
        """
        given = self._substitutions(values, named)
        missing = sympy.Tuple(*self.figures.values()).free_symbols - given.keys()
        if missing:
            names = sorted(str(symbol) for symbol in missing)
            raise InputError(f"give a number for {', '.join(names)} too")
        for symbol, value in given.items():
            if not value.is_number:
                raise InputError(
                    f"must be a number, not {value}; subs takes expressions",
                    (symbol.name,),
                )
        return {
            name: as_float(with_numerical_roots(expression).xreplace(given))
            for name, expression in self.figures.items()
        }

    def latex(self) -> str:
        r"""Write the figures in LaTeX, as aligned equations.

        Returns
        -------
        str

        Examples
        --------
        >>> import teletraffic as tt
        >>> trunk = [[-1, 1], [1, -1]]
        >>> print(tt.closed_form(trunk, figures={"busy": [0, 1]}).latex())
        \begin{aligned}
        \text{busy} &= \frac{1}{2}
        \end{aligned}
        """
        figures, roots = with_named_roots(self.figures)
        lines = [
            rf"\text{{{_without_markup(name)}}} &= {sympy.latex(expression)}"
            for name, expression in figures.items()
        ]
        lines += [
            rf"{sympy.latex(names)} &: \text{{the roots of }} {sympy.latex(polynomial)}"
            for names, polynomial in roots
        ]
        body = " \\\\\n".join(lines)
        return "\n".join([r"\begin{aligned}", body, r"\end{aligned}"])

    def plot(
        self, ax: Axes | None = None, figure: str | None = None, until: float = 5
    ) -> Axes:
        """Draw a figure against the form's one symbol.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default, in a new figure.
        figure : str, optional
            Which figure to draw; by default, the first.
        until : float
            The symbol goes from 0 to this.

        Returns
        -------
        Axes

        Raises
        ------
        InputError
            If the figure is unknown, or there is not exactly one symbol.

        Examples
        --------
        >>> import teletraffic as tt
        >>> from matplotlib.figure import Figure
        >>> trunk = [[-1, 1], [1, -1]]
        >>> form = tt.closed_form(trunk, time="t", figures={"busy": [0, 1]})
        >>> ax = form.plot(Figure().add_subplot(), until=2)
        >>> ax.get_xlabel(), ax.get_ylabel()
        ('t', 'busy')
        """
        from teletraffic.plots import style

        symbols = list(self.symbols.values())
        if len(symbols) != 1:
            raise InputError(
                f"a plot needs one symbol, and there are {len(symbols)}; "
                "see subs and closed_form"
            )
        symbol = symbols[0]
        figure = figure or next(iter(self))
        expression = with_numerical_roots(self[figure])
        points = np.linspace(0, until, _POINTS_DRAWN)
        heights = [
            as_float(expression.xreplace({symbol: exact(point, "until")}))
            for point in points
        ]
        ax = style.axes(ax)
        ax.plot(points, heights, color=style.BLUE)
        return style.label(ax, self.name or "Closed form", symbol.name, figure)

    def to_dict(self) -> dict[str, Any]:
        """Return the whole result in the types of strict JSON.

        Returns
        -------
        dict
            The expressions are texts in it. `load` does not read them back, because no
            formula in a file is evaluated.

        Examples
        --------
        >>> import teletraffic as tt
        >>> trunk = [[-1, 1], [1, -1]]
        >>> tt.closed_form(trunk, figures={"busy": [0, 1]}).to_dict()["figures"]
        {'busy': '1/2'}
        """
        return Result.to_dict(self._mapped(str))

    def _symbol(self, key: str | sympy.Symbol) -> sympy.Symbol:
        """Find a symbol by its name: a user's may have other assumptions than ours."""
        symbols = self.symbols
        if str(key) not in symbols:
            mend = suggestion(key, symbols) if symbols else "there are none"
            raise InputError(f"unknown symbol {key!r}; {mend}")
        return symbols[str(key)]

    def _substitutions(
        self, values: TermsBySymbol | None, named: dict[str, Term]
    ) -> dict[sympy.Symbol, sympy.Expr]:
        given = {**(values or {}), **named}
        return {
            self._symbol(key): exact(value, str(key)) for key, value in given.items()
        }

    def _mapped(self, change: Callable[[sympy.Expr], object]) -> ClosedForm:
        """Return this form with every figure and probability changed."""
        changed = functools.cache(change)  # figures often coincide
        figures = {name: changed(figure) for name, figure in self.figures.items()}
        if self.probabilities is None:
            return self._with(figures=figures, probabilities=None)
        probabilities = [changed(each) for each in self.probabilities]
        return self._with(figures=figures, probabilities=probabilities)

    def _blocks(self) -> Iterator[Block]:
        figures, roots = with_named_roots(self.figures)
        yield Heading(f"Closed form of {self.name or 'the model'}")
        for name, expression in figures.items():
            yield f"{name} = {expression}"
        for names, polynomial in roots:
            yield f"{names} are the roots of {polynomial}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def _repr_html_(self) -> None:
        """Give no HTML, which Jupyter would show in preference to the LaTeX."""


def _without_markup(name: str) -> str:
    """Blank out whatever in a name could steer LaTeX."""
    return "".join(
        character if character.isalnum() or character in _PLAIN_IN_LATEX else " "
        for character in name
    )
