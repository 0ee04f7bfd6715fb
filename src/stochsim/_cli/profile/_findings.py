"""What a profile found, and the arithmetic on it. Times are in seconds, net of the profiler's."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

from stochsim._patch import Mode

MODES: tuple[Mode, ...] = get_args(Mode)
# Draws by NumPy and SciPy, draws out of stochsim's reach, and draws by stochsim itself. The last
# two kinds are not draws: the seeding of a generator, and the freezing of a distribution.
Kind: TypeAlias = Literal["draws", "unreachable", "stochsim", "seeding", "freezing"]


@dataclass
class Site:
    """The calls of one method from one line."""

    kind: Kind
    call: str
    line: str
    user_line: str | None  # the innermost line of the user's own code, which may be `line`
    calls: int
    smallest: int
    largest: int
    seconds: float
    # The time that the calls would take in each mode. It is empty if none was replayed.
    seconds_in: dict[Mode, float] = field(default_factory=dict)

    def speed_up(self, mode: Mode) -> float | None:
        return self.seconds / self.seconds_in[mode] if self.seconds_in.get(mode) else None


@dataclass
class Findings:
    """A program's profile."""

    seconds: float  # of the whole process
    start_up: float  # starting Python, importing libraries, and exiting
    overhead: float
    sites: list[Site]  # the slowest first
    launch_cost: dict[Mode, float] | None  # what `run` adds; None if it could not be measured
    numba_functions: list[str] = field(default_factory=list)  # those that draw
    other_libraries: list[str] = field(default_factory=list)  # with generators of their own
    started_workers: bool = False
    child_seconds: float = 0.0  # the CPU time of the child processes that have ended
    threaded: bool = False
    patched: bool = False  # by the program itself

    def sites_of(self, kind: Kind) -> list[Site]:
        return [site for site in self.sites if site.kind == kind]

    def seconds_of(self, kind: Kind) -> float:
        return sum(site.seconds for site in self.sites_of(kind))

    @property
    def seconds_not_replayed(self) -> float:
        return sum(site.seconds for site in self.sites_of("draws") if not site.seconds_in)

    def parts(self) -> dict[str, float]:
        """The whole time, divided up."""
        parts: dict[str, float] = {kind: self.seconds_of(kind) for kind in get_args(Kind)}
        parts["start-up"] = self.start_up
        return parts | {"other": max(self.seconds - sum(parts.values()), 0.0)}

    def gain(self, mode: Mode, *, with_start_up: bool = True) -> float | None:
        """The whole program's speed-up, by Amdahl's law. Calls that were not replayed gain nothing.

        Without start-up, it is the limit for ever longer runs of the same work.
        """
        if self.launch_cost is None or self.patched:
            return None
        parts = self.parts()
        before = sum(parts.values()) - (0.0 if with_start_up else self.start_up)
        saved = sum(site.seconds - site.seconds_in.get(mode, site.seconds) for site in self.sites)
        after = before - saved + (self.launch_cost[mode] if with_start_up else 0.0)
        return before / after if after > 0 else 1.0

    @property
    def has_unseen_work(self) -> bool:
        """Whether child processes did enough for the figures to mislead."""
        return self.started_workers or self.child_seconds > 0.1 * self.seconds
