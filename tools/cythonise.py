"""Translate the modules of src/_core to C; meson runs this.

Starting Cython takes as long as translating a module, so a few processes share the work. Each
result is kept under a hash of what it was made from. The C is the same for every Python and
compiler, and builds that name one `--cache` translate once among them.
"""

import argparse
import contextlib
import gc
import hashlib
import re
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import Cython

PACKAGE = "stochsim._core"
# Cython's own helpers, which would otherwise be compiled into every module.
SHARED = "shared"
CIMPORT = re.compile(rf"^from {re.escape(PACKAGE)}\.([\w.]+) cimport", re.MULTILINE)


def inputs_of(root: Path, module: str) -> list[Path]:
    """Its source, and every declaration that it reaches."""
    found = [path for suffix in (".pyx", ".pxd") if (path := root / f"{module}{suffix}").exists()]
    for path in found:
        names = CIMPORT.findall(path.read_text(encoding="utf-8"))
        declarations = dict.fromkeys(root / f"{name.replace('.', '/')}.pxd" for name in names)
        found += [each for each in declarations if each not in found]
    return found


def fingerprint(root: Path, module: str, directives: str) -> str:
    digest = hashlib.sha256(repr((Cython.__version__, module, directives)).encode())
    for path in [Path(__file__), *inputs_of(root, module)]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:24]


def translate(scratch: Path, module: str, directives: str, target: Path) -> None:
    """`scratch` has the sources under the package's own path, where Cython looks for them."""
    from Cython.Compiler import Main

    gc.set_threshold(100_000)  # a quarter of Cython's time goes on collections
    name = f"{PACKAGE}.{module.replace('/', '.')}"
    source = Path(*name.split("."))
    job = ["--generate-shared", f"{source}.c"]
    if module != SHARED:
        job = ["--shared", f"{PACKAGE}.{SHARED}", "--module-name", name, "-I.", f"{source}.pyx"]
    sys.argv = ["cython", "-3", "-X", directives, *job]
    with contextlib.chdir(scratch):
        Main.main(command_line=1)
    # Another build may be reading the cache, and must not see half of a file.
    partial = shutil.copyfile(scratch / f"{source}.c", target.with_suffix(f".{scratch.name}"))
    partial.replace(target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for option in ("--root", "--out", "--cache"):
        parser.add_argument(option, type=lambda text: Path(text).resolve(), required=True)
    parser.add_argument("--directives", required=True)
    parser.add_argument("modules", nargs="+")
    given = parser.parse_args()

    given.cache.mkdir(parents=True, exist_ok=True)
    kept = {
        module: given.cache / f"{fingerprint(given.root, module, given.directives)}.c"
        for module in given.modules
    }
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        shutil.copytree(given.root, Path(folder, *PACKAGE.split(".")))
        jobs = [
            pool.submit(translate, Path(folder), module, given.directives, path)
            for module, path in kept.items()
            if not path.exists()
        ]
        for job in jobs:
            job.result()
    for module, path in kept.items():
        out = given.out / f"{module.replace('/', '_')}.c"
        if not out.exists() or out.read_bytes() != path.read_bytes():  # or it is compiled again
            shutil.copyfile(path, out)


if __name__ == "__main__":
    main()
