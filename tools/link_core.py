"""Make src/_core visible to Cython as stochsim._core; meson runs this.

Cython finds a cimported module by its dotted name, and the sources do not live
under a folder called stochsim.
"""

import shutil
import sys
from pathlib import Path


def link(source: Path, include_root: Path) -> None:
    package = include_root / "stochsim"
    shutil.rmtree(package, ignore_errors=True)
    package.mkdir(parents=True)
    try:
        (package / "_core").symlink_to(source, target_is_directory=True)
    except OSError:  # Windows allows links only in developer mode.
        shutil.copytree(source, package / "_core")


if __name__ == "__main__":
    link(Path(sys.argv[1]), Path(sys.argv[2]))
