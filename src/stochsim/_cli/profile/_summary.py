"""From a recording to its findings: take out the profiler's time, and merge tallies into sites."""

from __future__ import annotations

import statistics
import timeit
from collections import defaultdict
from typing import NamedTuple

from stochsim._cli.profile._files import is_library, shown
from stochsim._cli.profile._findings import MODES, Findings, Site
from stochsim._cli.profile._forecast import forecast
from stochsim._cli.profile._numba import drawing_functions
from stochsim._cli.profile._recording import Recording
from stochsim._core.shortcuts.probe import Probe, Recorder, Tally
from stochsim._core.shortcuts.shortcut import Shortcut
from stochsim._patch import Mode

_OTHER_LIBRARIES = "cupy", "jax", "mkl_random", "tensorflow", "torch"
_MAX_NAMES = 3  # of one site's calls


class ProbeCost(NamedTuple):
    """The seconds that a probe adds to a call, besides those that the recorder measures."""

    inside: float  # between its two readings of the clock
    outside: float


def probe_cost(threaded: bool, calls: int = 500, repeats: int = 9) -> ProbeCost:
    """Calibrate, on a function that does next to nothing."""

    def one_trial() -> tuple[float, float]:
        recorder = Recorder(is_library, lambda tally, *_: setattr(tally, "next_example", 2**62))
        recorder.threaded = threaded
        probed, plain = (
            timeit.timeit("call(0)", globals={"call": call}, number=calls)
            for call in (Shortcut(id, Probe(id, recorder, None, None)), id)
        )
        timed = (recorder.spent - recorder.overhead) * 1e-9
        return (timed - plain) / calls, (probed - recorder.spent * 1e-9) / calls

    trials = [one_trial() for _ in range(repeats)]
    return ProbeCost(*(max(statistics.median(each), 0.0) for each in zip(*trials, strict=True)))


def findings_of(recording: Recording) -> Findings:
    recorder = recording.recorder
    tallies = [*recorder.tallies.values()]
    wall = recording.wall * 1e-9
    # Threads' CPU times may add up to more than the wall time. They then get their parts of it.
    scale = wall / max(recording.cpu_seconds, wall) if recorder.threaded else 1.0
    costs = {threaded: probe_cost(threaded) for threaded in {tally.threaded for tally in tallies}}
    seconds = {
        tally: scale * max(tally.nanoseconds * 1e-9 - tally.calls * costs[tally.threaded].inside, 0)
        for tally in tallies
    }
    probing = recorder.overhead * 1e-9 + sum(t.calls * sum(costs[t.threaded]) for t in tallies)
    overhead = scale * probing + recording.set_up * 1e-9

    draws = [tally for tally in tallies if tally.label[0] == "draws"]
    examples = recording.examples
    replayed = forecast(
        [(seconds[tally], examples.of(tally)) for tally in draws] if examples else None,
        recording.environment,
        recording.folder,
    )
    ratios = dict(zip(draws, replayed.ratios, strict=True)) if replayed else {}

    by_site = defaultdict(list)
    for tally in tallies:
        by_site[tally.label, tally.line, tally.user_line].append(tally)
    sites = [_site(parts, recording, seconds, ratios) for parts in by_site.values()]
    imports = recording.imports * 1e-9
    start_and_exit = replayed.start_and_exit if replayed else 0.0
    return Findings(
        seconds=start_and_exit + max(wall - overhead, imports + sum(seconds.values())),
        start_up=start_and_exit + imports,
        overhead=overhead,
        sites=sorted(sites, key=lambda site: -site.seconds),
        launch_cost=replayed.launch_cost if replayed else None,
        numba_functions=drawing_functions(),
        other_libraries=[name for name in _OTHER_LIBRARIES if name in recording.modules],
        started_workers=recording.started_workers,
        child_seconds=recording.child_seconds,
        threaded=recorder.threaded,
        patched=recording.was_patched,
    )


def _site(
    parts: list[Tally],
    recording: Recording,
    seconds: dict[Tally, float],
    ratios: dict[Tally, dict[Mode, float]],
) -> Site:
    kind, method, _ = parts[0].label
    names = sorted({name for part in parts for name in recording.names.get(part, [method])})
    modes = MODES if any(ratios.get(part) for part in parts) else ()
    return Site(
        kind=kind,
        call=", ".join(names[:_MAX_NAMES] + ["..."] * (len(names) > _MAX_NAMES)),
        line=shown(*parts[0].line),
        user_line=parts[0].user_line and shown(*parts[0].user_line),
        calls=sum(part.calls for part in parts),
        smallest=min(part.smallest for part in parts),
        largest=max(part.largest for part in parts),
        seconds=sum(seconds[part] for part in parts),
        seconds_in={
            mode: sum(seconds[part] * ratios[part].get(mode, 1.0) for part in parts)
            for mode in modes
        },
    )
