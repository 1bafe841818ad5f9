"""Markdown tables and verdicts, as the benchmarks print them."""

import numpy as np


def print_table(title, table):
    def cell(value):
        if isinstance(value, float):
            return "–" if np.isnan(value) else f"{value:.3f}"
        return str(value)

    rows = [["", *table.columns], ["---"] * (table.shape[1] + 1)]
    rows += [[label, *map(cell, values)] for label, *values in table.itertuples()]
    print(f"### {title}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows))


def verdict(target, figure, limit):
    met = bool(figure <= limit)
    return met, f"{target}: {figure:.3f} against {limit:.3f}, {'met' if met else 'NOT MET'}."


def at_least(target, figure, limit):
    met = bool(figure >= limit)
    return met, f"{target}: {figure:.3g} against at least {limit:g}, {'met' if met else 'NOT MET'}."


def conclude(title, verdicts):
    """Print the verdicts, and give the exit status."""
    print(f"### {title}\n\n" + "\n".join(f"- {sentence}" for _, sentence in verdicts))
    return 0 if all(met for met, _ in verdicts) else 1
