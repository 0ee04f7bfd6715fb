import pytest
from report import Result, Results

ROUNDS = 21
BATCH_SECONDS = 0.005
RESULTS = Results()


def pytest_addoption(parser):
    parser.addoption("--write-docs", action="store_true", help="rewrite the figures in docs/")


def pytest_configure(config):
    config.option.benchmark_columns = ["min", "median", "rounds"]


@pytest.fixture
def results():
    return RESULTS


def batch(timer):
    """How many calls make a batch that is long enough to time."""
    timer.timeit(1)
    return max(1, round(BATCH_SECONDS / min(timer.repeat(3, 1))))


@pytest.fixture
def race(benchmark):
    """Time two `timeit.Timer`s in turns, so that a noisy spell slows both."""

    def run(table, label, level, ours, peer, variates, floor=None):
        our_calls, peer_calls = batch(ours), batch(peer)
        our_times, peer_times = [], []

        def time_peer():
            peer_times.append(min(peer.repeat(2, peer_calls)) / peer_calls)
            ours.timeit(1)  # brings our tables back into the cache

        benchmark.group = table
        benchmark.pedantic(
            lambda: our_times.append(ours.timeit(our_calls) / our_calls),
            setup=time_peer,
            rounds=ROUNDS,
        )
        nanoseconds = (min(times) * 1e9 / variates for times in (our_times, peer_times))
        result = Result(table, label, level, *nanoseconds, floor)
        benchmark.extra_info.update(vars(result))
        RESULTS.rows.append(result)

    return run


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config, exitstatus):
    terminalreporter.write_line(RESULTS.markdown())
    terminalreporter.write_line(RESULTS.verdict())
    if config.getoption("--write-docs") and exitstatus == 0:
        RESULTS.write_docs()
