"""Weighted sums of neighbours' values."""

from ..table import LANES, QUERIES_AT_ONCE, Table
from .language import begin, finish, kernel, load, store


@kernel
def apply_filter(table: Table) -> None:
    sources, shares, unfiltered = table.sources, table.shares, table.unfiltered
    first = begin(table) * QUERIES_AT_ONCE
    while first < len(sources):
        for row in range(first, min(first + QUERIES_AT_ONCE, len(sources))):
            for column in range(0, unfiltered.shape[1], LANES):
                lanes = load(unfiltered, sources[row, 0], column) * shares[row, 0]
                for k in range(1, sources.shape[1]):
                    lanes = load(unfiltered, sources[row, k], column) * shares[row, k] + lanes
                store(table.filtered, row, column, lanes)
        finish(table)
        first = begin(table) * QUERIES_AT_ONCE
