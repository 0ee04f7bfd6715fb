"""`python -m stochsim profile`: how much of a program's time is in draws, and what it would gain.

While the program runs, `_probes` feed its `_recording`, which keeps `_examples` of the calls. When
it ends, `_summary` gathers the `_findings`, and `_forecast` has the examples timed in each mode, by
`_replay` in another process. `_report` lays all that out, with `_advice`.

Each stage is imported when it is due. A program may have to import NumPy itself, after setting
such variables as OMP_NUM_THREADS.
"""

import atexit
import os
import sys

from stochsim._cli.profile._probes import install_probes
from stochsim._cli.profile._recording import Recording


def start(json_path: str | None = None) -> None:
    """Profile this process from now on, and print a report to stderr when it exits.

    Parameters
    ----------
    json_path : str, optional
        A file to which the figures are also written.
    """
    recording = Recording()
    install_probes(recording)
    # The first to be registered is the last to run, so the program's own exit handlers count.
    atexit.register(_finish, recording, json_path and os.path.abspath(json_path), [*sys.path])


def _finish(recording: Recording, json_path: str | None, search_path: list[str]) -> None:
    if recording.is_in_fork:
        return
    recording.stop()
    sys.path[:0] = search_path  # the program's modules must not hide those that the report needs

    from stochsim._cli.profile._report import publish
    from stochsim._cli.profile._summary import findings_of

    publish(findings_of(recording), json_path)
    if getattr(sys, "last_type", None) is KeyboardInterrupt:
        _exit_as_interrupted()


def _exit_as_interrupted() -> None:
    """Python ends by SIGINT if the last source text that it ran raised KeyboardInterrupt.

    The report has run other text since the program did so, as any import of a dataclass does.
    """
    from contextlib import suppress

    with suppress(KeyboardInterrupt):
        exec("raise KeyboardInterrupt")
