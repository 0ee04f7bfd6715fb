"""Advice that fits a profile."""

from __future__ import annotations

from collections.abc import Iterator

from stochsim._cli.profile._findings import Findings, Kind, Site

_WORTH_HAVING = 1.05  # a smaller gain is within the forecast's error
_WORTH_NEW_VALUES = 1.15  # the further gain for which a user might give up seeded results
_WORTH_AN_EDIT = 0.05  # as a fraction of the time after start-up
_MANY_CALLS = 100
_SMALL_SIZE = 10
_NOT_IN_BLOCKS = "shuffle", "permutation", "permuted", "sample"


def advice(findings: Findings) -> list[str]:
    """The verdict, and then any edits that would help."""
    return [*_verdict(findings), *_edits(findings)]


def _verdict(findings: Findings) -> Iterator[str]:
    same, new = findings.gain("same values"), findings.gain("new values")
    if same is None or new is None:
        return
    if same >= _WORTH_HAVING:
        yield "Use `run`: the program's results stay the same."
        if new >= same * _WORTH_NEW_VALUES:
            yield "`run --new-values` gains more, if seeded results may change."
    elif new >= _WORTH_HAVING:
        yield "`run` will not help, but `run --new-values` will, if seeded results may change."
    if max(same, new) >= _WORTH_HAVING:
        return
    longer = [findings.gain(mode, with_start_up=False) or 1 for mode in findings.launch_cost or ()]
    if findings.has_unseen_work:
        yield "To judge the child processes' work, profile the program in a single process."
    elif max(longer) >= _WORTH_HAVING:
        yield "`run` will not help a run as short as this. Profile one of the usual length."
    elif findings.seconds_not_replayed >= _WORTH_AN_EDIT * findings.seconds:
        yield "Time the program under `run`, since its draws could not all be replayed."
    elif findings.seconds_of("stochsim") > findings.seconds_of("draws"):
        yield "`run` will not help: the program already draws through stochsim."
    elif findings.seconds_of("draws") >= 2 * _WORTH_AN_EDIT * findings.seconds:
        yield "`run` will not help: it was not found to make these draws faster."
    else:
        yield "`run` will not help: little of the time is in draws that it can reach."


def _edits(findings: Findings) -> Iterator[str]:
    least = _WORTH_AN_EDIT * (findings.seconds - findings.start_up)

    def own(*kinds: Kind) -> list[Site]:
        """The user cannot edit a library's lines."""
        return [s for s in findings.sites if s.kind in kinds and s.line == s.user_line]

    def hot(*kinds: Kind, least: float = least) -> list[Site]:
        return [site for site in own(*kinds) if site.calls >= _MANY_CALLS and site.seconds >= least]

    if single := [site for site in hot("draws", "stochsim") if _could_be_in_blocks(site)]:
        yield (
            f"Draw in blocks at {_lines(single)}, if the parameters do not depend on earlier draws."
            " One call with `size=1000` takes a small part of the time of 1,000 calls."
        )
    # Only a part of the building of a generator is timed.
    if seeding := hot("seeding", least=least / 3):
        yield (
            f"Build the generator once, unless each needs a stream of its own: {_calls(seeding)}"
            f" were seeded at {_lines(seeding)}. Seeded results will change."
        )
    if freezing := hot("freezing"):
        yield (
            f"Freeze the distribution once, or pass its parameters to `rvs`: {_calls(freezing)}"
            f" were frozen at {_lines(freezing)}, in {sum(s.seconds for s in freezing):.2f} s."
        )
    if sum(site.seconds for site in own("unreachable")) >= least > 0:
        yield (
            f"Replace the draws at {_lines(own('unreachable'))} with a NumPy"
            " Generator's, made in blocks. stochsim can then reach them."
        )
    if findings.numba_functions:
        yield ("In numba, fill arrays of draws with `stochsim.capi`: see docs/guides/compiled.md.")


def _could_be_in_blocks(site: Site) -> bool:
    return site.largest <= _SMALL_SIZE and not site.call.endswith(_NOT_IN_BLOCKS)


def _calls(sites: list[Site]) -> str:
    return f"{sum(site.calls for site in sites):,}"


def _lines(sites: list[Site]) -> str:
    return ", ".join([*dict.fromkeys(site.line for site in sites)][:3])
