"""All that is noted while the program runs."""

from __future__ import annotations

import os
import sys
import time
from _thread import get_ident
from collections.abc import Callable

from stochsim._cli.profile._files import is_library
from stochsim._core.shortcuts.probe import Recorder

TYPE_CHECKING = False  # the program's own import of `typing` is part of its time
if TYPE_CHECKING:
    from typing import Any

    from stochsim._cli.profile._examples import Examples
    from stochsim._core.shortcuts.probe import Tally


class Recording:
    """The tallies, and the rest of the time. Times are in nanoseconds."""

    def __init__(self) -> None:
        self.recorder = Recorder(is_library, self._on_example)
        self.examples: Examples | None = None  # until NumPy is imported
        # Such as "expon(...).rvs". One line may draw from several kinds of object.
        self.names: dict[Tally, dict[str, None]] = {}
        self.imports = self.set_up = 0  # importing libraries; installing probes
        self.started_workers = self.was_patched = False
        self.is_patched: Callable[[], object] = lambda: False
        self.environment, self.folder = dict(os.environ), os.getcwd()
        self._process, self._thread = os.getpid(), get_ident()
        self._start, self._start_times = time.perf_counter_ns(), os.times()

    @property
    def is_in_fork(self) -> bool:
        return os.getpid() != self._process

    def stop(self) -> None:
        self.recorder.stopped = True
        self.wall = time.perf_counter_ns() - self._start
        used = [now - then for now, then in zip(os.times(), self._start_times, strict=True)]
        self.cpu_seconds, self.child_seconds = used[0] + used[1], used[2] + used[3]
        self.modules = {*sys.modules}

    def unexplained(self) -> int:
        """A clock that stands still during draws, imports and set-up, once they have ended."""
        return time.perf_counter_ns() - self.recorder.spent - self.imports - self.set_up

    def on_import(self, module: object, start: int) -> None:
        """The user's own modules do not count, since one may run the whole simulation."""
        file = object.__getattribute__(module, "__dict__").get("__file__")  # a lazy one stays so
        if get_ident() == self._thread and (not isinstance(file, str) or is_library(file)):
            self.imports += max(self.unexplained() - start, 0)

    def as_set_up(self, work: Callable[[], object]) -> None:
        """Do some of the profiler's own work, and leave its time and its draws out."""
        if self.recorder.stopped:
            return
        start, imports = self.unexplained(), self.imports
        work()
        self.imports = imports
        self.set_up += max(self.unexplained() - start, 0)

    def on_worker(self, *_: object) -> Any:
        self.started_workers = True
        return NotImplemented  # as a Shortcut's attempt, it leaves the call to the original

    def _on_example(
        self, tally: Tally, args: tuple[Any, ...], kwargs: dict[str, Any], *outcome: Any
    ) -> None:
        kind, name, owner_name = tally.label
        tally.next_example = 2 * tally.calls
        self.names.setdefault(tally, {})[f"{owner_name(args[0])}.{name}"] = None
        if kind == "draws" and self.examples:
            self.was_patched |= bool(self.is_patched())
            self.examples.keep(tally, name, args, kwargs, *outcome)
