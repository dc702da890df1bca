"""Small models solved in exact arithmetic, with SymPy."""
