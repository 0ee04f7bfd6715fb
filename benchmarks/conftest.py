import pytest
from report import Result, Results

from stochsim._core.driver import dispatch

BATCH_SECONDS = 0.002
# Long enough to outlast a busy spell of a neighbour on a shared machine.
RACE_SECONDS = 2
FEWEST_ROUNDS = 10
RESULTS = Results()


def pytest_addoption(parser):
    parser.addoption("--write-docs", action="store_true", help="rewrite the figures in docs/")


def pytest_configure(config):
    config.option.benchmark_columns = ["min", "median", "rounds"]


@pytest.fixture
def results():
    return RESULTS


@pytest.fixture(params=dispatch.AVAILABLE[::-1])
def level(request):
    before = dispatch.current()
    dispatch.use(request.param)
    yield request.param
    dispatch.use(*before)


def batch(timer):
    """How many calls make a batch that is long enough to time, and its seconds."""
    seconds = min(timer.repeat(4, 1))
    calls = max(1, round(BATCH_SECONDS / seconds))
    return calls, calls * seconds


@pytest.fixture
def race(benchmark):
    """Time two `timeit.Timer`s in turns, so that a noisy spell slows both."""

    def run(table, label, level, ours, peer, variates, floor=None, seconds=RACE_SECONDS):
        (our_calls, our_seconds), (peer_calls, peer_seconds) = batch(ours), batch(peer)
        our_times, peer_times = [], []

        def time_peer():
            # An untimed call brings each side's tables back into the cache.
            peer.timeit(1)
            peer_times.append(peer.timeit(peer_calls) / peer_calls)
            ours.timeit(1)

        benchmark.group = table
        benchmark.pedantic(
            lambda: our_times.append(ours.timeit(our_calls) / our_calls),
            setup=time_peer,
            rounds=max(FEWEST_ROUNDS, round(seconds / (2 * (our_seconds + peer_seconds)))),
        )
        nanoseconds = (min(times) * 1e9 / variates for times in (our_times, peer_times))
        result = Result(table, label, level, *nanoseconds, floor)
        benchmark.extra_info.update(vars(result))
        RESULTS.rows.append(result)

    return run


@pytest.fixture
def once(benchmark):
    """For a peer that takes seconds: the best of four of our calls and two of its, in turns."""

    def run(table, label, ours, peer, variates, floor):
        benchmark.group = table
        our_times, peer_times = [], []
        benchmark.pedantic(
            lambda: our_times.extend(ours.repeat(2, 1)),
            setup=lambda: peer_times.append(peer.timeit(1)),
            rounds=2,
        )
        nanoseconds = (min(times) * 1e9 / variates for times in (our_times, peer_times))
        RESULTS.rows.append(Result(table, label, dispatch.current()[0], *nanoseconds, floor))

    return run


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config, exitstatus):
    terminalreporter.write_line(RESULTS.markdown())
    terminalreporter.write_line(RESULTS.verdict())
    if config.getoption("--write-docs") and exitstatus == 0:
        RESULTS.write_docs()
