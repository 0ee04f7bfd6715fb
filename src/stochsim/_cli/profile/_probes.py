"""Put a probe on every method that draws, as the program imports its library.

A probe is the attempt of a `Shortcut`, which compares equal to the method that it replaces. So
numba still recognises the functions of `random` and `numpy.random`.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from functools import partial
from types import MethodType

from stochsim._cli.profile._recording import Recording
from stochsim._core.shortcuts.probe import Bracket, Probe
from stochsim._core.shortcuts.shortcut import Shortcut, set_class_attribute
from stochsim._utils.import_hooks import when_imported

TYPE_CHECKING = False
if TYPE_CHECKING:
    from contextlib import AbstractContextManager
    from typing import Any

    from stochsim._cli.profile._findings import Kind

_NOT_DRAWS = {"get_state", "getstate", "seed", "set_state", "setstate", "spawn"}


def draws_of(kind: type) -> list[str]:
    """The names of a generator class's methods that draw."""
    public = [name for name in dir(kind) if not name.startswith("_") and name not in _NOT_DRAWS]
    return [name for name in public if callable(getattr(kind, name))]


def install_probes(recording: Recording) -> None:
    for module in _INSTALLERS:
        when_imported(module, partial(recording.as_set_up, partial(_install, recording, module)))

    # Every import of a new module goes through this function.
    importlib = vars(sys.modules["_frozen_importlib"])
    if load := importlib.get("_find_and_load"):
        importlib["_find_and_load"] = Bracket(load, recording.unexplained, recording.on_import)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=recording.on_worker, after_in_child=recording.stop)


def _install(recording: Recording, module: str) -> None:
    try:
        _INSTALLERS[module](recording, sys.modules[module])
    except Exception as error:  # it must not stop the program's import
        print(f"stochsim: cannot profile {module}: {error!r}", file=sys.stderr)


def _class_name(instance: object) -> str:
    return type(instance).__name__


def _probe(
    recording: Recording,
    kind: Kind,
    methods: Iterable[tuple[type, str]],
    owner_name: Callable[[Any], str] = _class_name,
    *,
    sized: bool = True,
) -> None:
    array_type = sys.modules["numpy"].ndarray if sized else None
    for owner, name in methods:
        original = next(vars(base)[name] for base in owner.__mro__ if name in vars(base))
        if callable(original) and not isinstance(original, staticmethod):
            probe = Probe(original, recording.recorder, (kind, name, owner_name), array_type)
            set_class_attribute(owner, name, Shortcut(original, probe))


def _all_draws(*classes: type) -> list[tuple[type, str]]:
    return [(kind, name) for kind in classes for name in draws_of(kind)]


def _rebind(hidden: object, *modules: object) -> None:
    """The modules' functions are methods of a hidden generator, bound before the probes came."""
    for module in modules:
        for name in draws_of(type(hidden)):
            if getattr(vars(module).get(name), "__self__", None) is hidden:
                setattr(module, name, getattr(hidden, name))


def _around_the_patch() -> AbstractContextManager[None]:
    """The patch leaves others' replacements alone, but its methods follow the mode ever after.

    So with our probes around those, a program's own call of `stochsim.patch` keeps its effect.
    """
    from stochsim._patch import current_mode, patch

    return patch(same_values=current_mode() != "new values")


def _python_random(recording: Recording, random: Any) -> None:
    if not hasattr(random, "_inst"):  # the program has a module of this name
        return

    def owner_name(instance: object) -> str:
        return "random" if instance is random._inst else f"random.{_class_name(instance)}"

    _probe(recording, "unreachable", _all_draws(random.Random), owner_name, sized=False)
    _rebind(random._inst, random)


def _numpy_random(recording: Recording, random: Any) -> None:
    from stochsim._cli.profile._examples import Examples
    from stochsim._patch import current_mode

    def owner_name(instance: object) -> str:
        return "np.random" if instance is random.mtrand._rand else _class_name(instance)

    recording.examples, recording.is_patched = Examples(), current_mode
    with _around_the_patch():
        _probe(recording, "draws", _all_draws(random.Generator, random.RandomState), owner_name)
        _rebind(random.mtrand._rand, random, random.mtrand)
    _probe(recording, "unreachable", [(random.BitGenerator, "random_raw")])
    # A constructor cannot be probed, but each BitGenerator's calls this once.
    _probe(recording, "seeding", [(random.SeedSequence, "generate_state")], sized=False)


def _scipy_stats(recording: Recording, _: object) -> None:
    from stochsim._scipy.entry_points import drawing_methods, freezing_methods, short_name

    with _around_the_patch():
        _probe(recording, "draws", drawing_methods(), short_name)
    _probe(recording, "freezing", freezing_methods(), short_name, sized=False)


def _our_generators(recording: Recording, module: Any) -> None:
    classes = [vars(module)[name] for name in ("Generator", "RandomState") if name in vars(module)]
    ours = [kind for kind in classes if kind.__module__.startswith("stochsim")]
    _probe(recording, "stochsim", _all_draws(*ours))


def _our_functions(recording: Recording, module: Any) -> None:
    """They are bound to NumPy's global generator, but are not its methods."""
    for name in draws_of(type(module._rand)):
        if isinstance(function := vars(module).get(name), MethodType):
            label = "stochsim", name, lambda _: "compat"
            probe = Probe(
                function.__func__, recording.recorder, label, sys.modules["numpy"].ndarray
            )
            setattr(module, name, MethodType(Shortcut(function.__func__, probe), module._rand))


def _multiprocessing(recording: Recording, process: Any) -> None:
    process.BaseProcess.start = Shortcut(process.BaseProcess.start, recording.on_worker)


_INSTALLERS: dict[str, Callable[[Recording, Any], None]] = {
    "random": _python_random,
    "numpy.random": _numpy_random,
    "scipy.stats": _scipy_stats,
    "stochsim._generator": _our_generators,
    "stochsim.compat": _our_generators,
    "stochsim.compat.mtrand": _our_functions,  # before the package imports them
    "multiprocessing.process": _multiprocessing,
}
