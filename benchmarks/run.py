"""One run of the benchmarks: its results, and whether they are judged and published."""

import math

from benchmarks import pages
from benchmarks.results import Result, this_machine
from benchmarks.timing import best_times, repeat

RETRIES = 2


class Run:
    def __init__(self, floors, quick=False, write=False):
        self.floors, self.quick, self.write = floors, quick, write and not quick
        self.machine, self.results = this_machine(), {}

    def measure(self, table, row, level, pedantic):
        """Time a row, and again for longer if it fails.

        Each side keeps its own best time, since the best of several ratios is biased upwards.
        A paired ratio is that of the last and longest attempt.
        """
        key, ours, peer = (row.name, level), math.inf, math.inf
        for attempt in range(1 + RETRIES):
            seconds = 0 if self.quick else table.seconds * 2**attempt
            times = best_times(row, level, seconds, repeat if attempt else pedantic, table.paired)
            ours, peer = times if table.paired else map(min, (ours, peer), times)
            self.results[key] = Result(peer / ours, ours * 1e9 / row.count, self.machine)
            if not self.failure(key):
                break
        return self.results[key]

    def record(self, row, level):
        """Store the figures of a `ReportedRow`."""
        speedup, seconds = row.setup()
        self.results[row.name, level] = Result(speedup, seconds * 1e9, self.machine)

    def failure(self, key):
        return None if self.quick else self.floors.failure(key, self.results[key])

    def mean_failure(self, level):
        return None if self.quick else self.floors.mean_failure(self.results, level)

    def finish(self):
        """Publish if asked to, whatever has failed, and return the lines of the summary."""
        if self.write:
            pages.publish(self.results, self.floors)
        lines = [f"{r.speedup:8.2f}x  {level:9}{name}" for (name, level), r in self.results.items()]
        return lines if self.quick else [*lines, "", *self.floors.notes(self.results)]
