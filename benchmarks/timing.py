"""Timing the two sides of a row."""

import statistics
from timeit import Timer

from stochsim._core.driver import dispatch

BATCH_SECONDS = 0.002
PAIRED_BATCH_SECONDS = 0.0005
LONG_CALL_SECONDS = 0.1
MIN_TURNS, MIN_PAIRED_TURNS = 2, 5


class _Side:
    """Times batches of calls, and keeps the best time for one call."""

    def __init__(self, timed, batch_seconds):
        self.times = []
        self.timer = timed if isinstance(timed, Timer) else Timer(timed)
        self.best = min(self.timer.repeat(2, 1))  # the first call may compile
        self.short = self.best < LONG_CALL_SECONDS
        if self.short:
            self.best = min(self.best, *self.timer.repeat(2, 1))
        self.calls = max(1, round(batch_seconds / self.best))
        self.turn_seconds = (self.calls + self.short) * self.best

    def warm_cache(self):
        if self.short:
            self.timer.timeit(1)

    def time_batch(self):
        self.times.append(self.timer.timeit(self.calls) / self.calls)
        self.best = min(self.best, self.times[-1])


def repeat(target, setup, rounds):
    """Stands in for pytest-benchmark's `pedantic`, which a test may call only once."""
    for _ in range(rounds):
        setup()
        target()


def paired_speedup(ours, peer):
    """The median ratio of the times in one turn.

    A shared machine has brief fast spells, which one side's best time may catch and the other's
    miss. That puts the same code up to a third apart, which would swamp a floor of 0.95x.
    """
    return statistics.median(theirs / mine for mine, theirs in zip(ours, peer, strict=True))


def best_times(row, level, seconds, pedantic, paired):
    """Seconds for a call of stochsim and of the peer, timed in turns so that noise slows both.

    If `paired`, the peer's time is stochsim's best multiplied by `paired_speedup`.
    """
    from threadpoolctl import threadpool_limits

    def peer_turn():
        peer.warm_cache()
        peer.time_batch()
        ours.warm_cache()

    before = dispatch.current()
    dispatch.use(level)
    try:
        calls = row.setup(), row.peer.setup()
        with threadpool_limits(1):  # after the set-up, which may load a BLAS or OpenMP library
            batch_seconds = PAIRED_BATCH_SECONDS if paired else BATCH_SECONDS
            ours, peer = (_Side(timed, batch_seconds) for timed in calls)
            turns = round(seconds / (ours.turn_seconds + peer.turn_seconds))
            turns = max(MIN_PAIRED_TURNS if paired else MIN_TURNS, turns)
            pedantic(ours.time_batch, setup=peer_turn, rounds=turns if seconds else 1)
        return ours.best, ours.best * paired_speedup(
            ours.times, peer.times
        ) if paired else peer.best
    finally:
        dispatch.use(*before)
