"""The report: the findings as text, and as data for JSON."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import os
import sys
import textwrap
from collections.abc import Iterator
from typing import Any

from stochsim._cli.profile._advice import advice
from stochsim._cli.profile._findings import MODES, Findings, Kind, Site

_WIDTH = 88
_MAX_ROWS = 8
_NEGLIGIBLE = 2e-3  # as a fraction of the time
_COMMANDS = {"same values": "run", "new values": "run --new-values"}
_PARTS = {
    "draws": "draws by NumPy and SciPy",
    "unreachable": "draws that stochsim cannot reach",
    "stochsim": "draws by stochsim, which are already fast",
    "seeding": "seeding generators",
    "freezing": "freezing SciPy's distributions",
    "start-up": "start-up, imports and exit",
    "other": "everything else",
}
_DRAWS: tuple[Kind, ...] = "draws", "unreachable", "stochsim"
_ALWAYS_SHOWN = "draws", "start-up", "other"


def publish(findings: Findings, json_path: str | None) -> None:
    """Print the report after the program's output, whatever it has done to `sys.stderr`."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()
    with contextlib.suppress(OSError):
        encoding = getattr(sys.__stderr__, "encoding", "utf-8")
        os.write(2, as_text(findings).encode(encoding, "backslashreplace"))
    if json_path:
        with open(json_path, "w", encoding="utf-8") as file:
            json.dump(as_data(findings), file, indent=1)


def as_data(findings: Findings) -> dict[str, Any]:
    return {
        **dataclasses.asdict(findings),
        "fractions": {name: part / findings.seconds for name, part in findings.parts().items()},
        "forecast": {mode: findings.gain(mode) for mode in MODES},
        "forecast_without_start_up": {
            mode: findings.gain(mode, with_start_up=False) for mode in MODES
        },
        "advice": advice(findings),
    }


def as_text(findings: Findings) -> str:
    heading = (
        f"stochsim profile: {findings.seconds:.2f} s,"
        f" not counting {findings.overhead:.2f} s of profiling"
    )
    sections = {
        heading: _parts(findings),
        "Draws by NumPy and SciPy, with their speed-ups": _table("draws", findings),
        "Draws by stochsim": _table("stochsim", findings),
        "Draws that stochsim cannot reach": _unreachable(findings),
        "Gain to expect, for the whole program": _gains(findings),
        "Advice": (line for each in advice(findings) for line in _wrapped(each)),
    }
    bodies = {title: [f"  {line}".rstrip() for line in lines] for title, lines in sections.items()}
    return "".join("\n".join(["", title, *body, ""]) for title, body in bodies.items() if body)


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(
        f"- {text}", _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def _percent(seconds: float, findings: Findings) -> str:
    return f"{seconds / findings.seconds:.1%}"


def _factor(gain: float | None) -> str:
    return "?" if gain is None else f"{gain:.{2 if gain < 2 else 1 if gain < 10 else 0}f}x"


def _aligned(rows: list[list[str]], alignments: str) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map("{:{}{}}".format, row, alignments, widths))


def _parts(findings: Findings) -> Iterator[str]:
    shown = {*_ALWAYS_SHOWN, *(kind for kind in _DRAWS if _worth_showing(kind, findings))}
    rows = [
        [_percent(seconds, findings), f"{seconds:.2f} s", _PARTS[name]]
        for name, seconds in findings.parts().items()
        if name in shown or seconds >= 0.01 * findings.seconds
    ]
    yield from _aligned(rows, ">><")
    if findings.threaded:
        yield from _wrapped("Several threads drew, so draws were timed by their CPU time.")
    if findings.has_unseen_work:
        time = f" for {findings.child_seconds:.2f} s" if findings.child_seconds >= 0.01 else ""
        yield from _wrapped(f"Child processes ran{time}. Their draws were not seen.")


def _worth_showing(kind: Kind, findings: Findings) -> list[Site]:
    """Libraries make a few draws of their own, such as when they are imported."""
    return [
        site
        for site in findings.sites_of(kind)
        if site.line == site.user_line or site.seconds >= _NEGLIGIBLE * findings.seconds
    ]


def _table(kind: Kind, findings: Findings) -> Iterator[str]:
    if not (sites := _worth_showing(kind, findings)):
        return
    modes = MODES if kind == "draws" else ()
    rows = [
        ["time", "calls", "size", *(_COMMANDS[mode].split()[-1] for mode in modes), "call", "line"]
    ]
    for site in sites[:_MAX_ROWS]:
        sizes = "-".join(f"{size:,}" for size in sorted({site.smallest, site.largest}))
        gains = [_factor(site.speed_up(mode)) for mode in modes]
        time = _percent(site.seconds, findings)
        rows.append([time, f"{site.calls:,}", sizes, *gains, site.call, site.line])
        if site.user_line not in (None, site.line):
            rows.append([*[""] * (len(rows[0]) - 1), f"  from {site.user_line}"])
    if rest := sites[_MAX_ROWS:]:
        time = _percent(sum(site.seconds for site in rest), findings)
        calls = f"{sum(site.calls for site in rest):,}"
        rows.append([time, calls, "", *[""] * len(modes), f"{len(rest):,} more", ""])
    yield from _aligned(rows, ">" * (3 + len(modes)) + "<<")
    if modes and not all(site.seconds_in for site in sites[:_MAX_ROWS]):
        yield from _wrapped("A ? marks calls that were not replayed, and so count as no gain.")


def _unreachable(findings: Findings) -> Iterator[str]:
    yield from _table("unreachable", findings)
    if names := findings.numba_functions:
        more = f" and {len(names) - _MAX_ROWS} more" if len(names) > _MAX_ROWS else ""
        yield from _wrapped(f"numba's own, not timed, in {', '.join(names[:_MAX_ROWS])}{more}")
    if names := findings.other_libraries:
        yield from _wrapped(f"any by {' or '.join(names)}, which the program imports; not timed")


def _gains(findings: Findings) -> Iterator[str]:
    if findings.patched:
        yield "unknown: the program calls stochsim.patch() itself. Profile it without that call."
        return
    if findings.launch_cost is None:
        yield "unknown: the process that replays the draws failed or was interrupted"
        return
    rows = [
        [
            f"python -m stochsim {_COMMANDS[mode]}",
            _factor(findings.gain(mode)),
            f"({_factor(findings.gain(mode, with_start_up=False))} without start-up)",
        ]
        for mode in MODES
    ]
    yield from _aligned(rows, "<><")
    if (unknown := findings.seconds_not_replayed) >= 0.01 * findings.seconds:
        yield from _wrapped(
            f"Draws that take {_percent(unknown, findings)} of the time could not be replayed,"
            " and are assumed to gain nothing."
        )
    if findings.has_unseen_work:
        yield from _wrapped("This leaves out any gain in the child processes.")
