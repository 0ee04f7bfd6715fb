"""Running code in a fresh interpreter."""

import os
import subprocess
import sys
import textwrap


def python(*arguments, check=True, cwd=None, **environment):
    result = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | environment,
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert not check or result.returncode == 0, result.stderr
    return result


def output_of(code, **environment):
    return python("-c", textwrap.dedent(code), **environment).stdout.strip()
