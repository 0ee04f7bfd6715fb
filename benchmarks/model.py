"""What a benchmark is: a row compares one stochsim call with one peer, and a table groups rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from timeit import Timer
from typing import NamedTuple

N = 10**6
# Does the untimed set-up, and returns what is timed. A Timer of a statement avoids the cost of
# calling a wrapper, which matters for scalar calls.
Setup = Callable[[], Callable[[], object] | Timer]


class Level(NamedTuple):
    title: str
    scale_floor: Callable[[float], float]  # from a row's floor on AVX-512
    mean_floor: float  # for the geometric mean over the Generator's methods


LEVELS = {
    "avx512": Level("AVX-512", lambda floor: floor, 6),
    "avx2": Level("AVX2", lambda floor: floor * 2 / 3, 4),
    "baseline": Level("Portable", lambda floor: 1, 1),
}


class Peer(NamedTuple):
    name: str
    setup: Setup
    floor: float | None = None  # the least acceptable speed-up over this peer


@dataclass(frozen=True)
class Row:
    case: str
    setup: Setup
    peer: Peer
    count: int = N  # times are divided by it
    column: str = ""  # in a table that has one for each request size or mode

    @property
    def name(self):
        """The key of its stored results and known misses."""
        return f"{self.case}{self.column and ', '}{self.column} vs {self.peer.name}"


class ReportedRow(Row):
    """A row that finds its own figures: `setup` returns the speed-up, and seconds or 0."""


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    rows: list[Row]
    every_level: bool = False  # otherwise only the machine's best CPU level is measured
    scaled_floors: bool = False
    seconds: float = 1.2  # for each row and level
    paired: bool = False  # for ratios close to 1: see `timing.paired_speedup`
    requires: str | None = None  # an optional package, without which the table is skipped

    def floor(self, row, level):
        floor = row.peer.floor
        return LEVELS[level].scale_floor(floor) if floor and self.scaled_floors else floor


# A table of bulk work, whose speed depends on the vector width.
BulkTable = partial(Table, every_level=True, scaled_floors=True)


def case(name, setup, *peers, count=N):
    """One row for each peer."""
    return [Row(name, setup, peer, count) for peer in peers]


def call(function, *args, **kwargs):
    """The `Setup` of a call that needs no preparation."""
    return lambda: partial(function, *args, **kwargs)
