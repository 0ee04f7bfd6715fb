"""Run a script by `python` and by `python -m stochsim run`, and compare the outputs and times."""

import subprocess
import sys
import time


def run(*arguments: str) -> tuple[str, float]:
    """Show a command and its output, and return that with the seconds that it took."""
    print("$ python", *arguments, flush=True)
    start = time.perf_counter()
    result = subprocess.run([sys.executable, *arguments], stdout=subprocess.PIPE, text=True)
    seconds = time.perf_counter() - start
    print(result.stdout)
    if result.returncode:
        sys.exit(result.returncode)
    return result.stdout, seconds


def compare(*script_and_arguments: str) -> None:
    plain, before = run(*script_and_arguments)
    patched, after = run("-m", "stochsim", "run", *script_and_arguments)
    if patched != plain:
        sys.exit("The outputs differ. A script must be seeded, and print no times, to be compared.")
    print(
        f"The same output in {after:.2f} s instead of {before:.2f} s, start-up included:", end=" "
    )
    print(f"{before / after:.1f}x as fast\n")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(f"usage: python {sys.argv[0]} script.py [arguments]")
    compare(*sys.argv[1:])
