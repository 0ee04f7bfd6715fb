"""`when_imported`: a call that waits until the program imports a module.

The usual way is to wrap the module's loader. That adds a frame to tracebacks and to the
``stacklevel`` of warnings, and cannot join an import that is under way, as that of `scipy.stats`
is when it imports `numpy.random`. So the module's spec is watched instead: importlib sets its
``_initializing`` to False when the module has run.

This module is loaded before each program under ``python -m stochsim run``, so it imports only
built-in modules. Any other would take time, and hide a program's own module of that name.
"""

import sys
from _thread import RLock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from importlib.machinery import ModuleSpec

_lock = RLock()  # never held during a callback
# For each module's name, the callbacks in order, under keys that tell equal ones apart.
_waiting: "dict[str, dict[object, Callable[[], object]]]" = {}


def when_imported(name: str, callback: "Callable[[], object]") -> "Callable[[], None]":
    """Call ``callback()`` once, when the module `name` has finished importing.

    If it already has, the call is made now. Otherwise it is made just before the ``import``
    statement returns, in the importing thread. After a failed import it waits for the next.

    Returns
    -------
    cancel : callable
        Withdraws the callback. It is harmless to call this late, or twice.
    """
    key = object()

    def cancel() -> None:
        _withdraw(name, key)

    with _lock:
        _waiting.setdefault(name, {})[key] = callback
        if _FINDER not in sys.meta_path:
            sys.meta_path.insert(0, _FINDER)
        if (module := sys.modules.get(name)) is None:
            return cancel
        spec = getattr(module, "__spec__", None)
        if spec is not None and getattr(spec, "_initializing", False):
            _watch(spec)
            if spec._initializing:  # or another thread has just finished, unwatched
                return cancel
            _unwatch(spec)
        cancel()
    callback()
    return cancel


def _withdraw(name: str, key: object) -> "Callable[[], object] | None":
    with _lock:
        callback = _waiting.get(name, {}).pop(key, None)
        if not _waiting.get(name):
            _waiting.pop(name, None)
        if not _waiting and _FINDER in sys.meta_path:
            sys.meta_path.remove(_FINDER)
        return callback


def _finish(spec: "ModuleSpec") -> None:
    """Make the calls, and then end the import, so that other threads wait for them too."""
    module = sys.modules.get(spec.name)  # importlib has removed one that failed
    parent, _, child = spec.name.rpartition(".")
    if module is not None and parent in sys.modules:
        # importlib does this next. Until then, `np.random` would recurse in NumPy's `__getattr__`.
        setattr(sys.modules[parent], child, module)
    while True:
        with _lock:
            if module is None or spec.name not in _waiting:
                return _end_import(spec)
            callback = _withdraw(spec.name, next(iter(_waiting[spec.name])))
        try:
            if callback:
                callback()
        except BaseException:
            _end_import(spec)
            raise


def _end_import(spec: "ModuleSpec") -> None:
    vars(spec)["_initializing"] = False
    _unwatch(spec)


def _on_assignment(spec: "ModuleSpec", attribute: str, value: object) -> None:
    if attribute == "_initializing" and not value:
        _finish(spec)
    else:
        object.__setattr__(spec, attribute, value)


def _is_watched(spec: "ModuleSpec") -> bool:
    return vars(type(spec)).get("__setattr__") is _on_assignment


def _watch(spec: "ModuleSpec") -> None:
    if not _is_watched(spec):
        kind = type(spec)
        spec.__class__ = type(kind.__name__, (kind,), {"__setattr__": _on_assignment})


def _unwatch(spec: "ModuleSpec") -> None:
    if _is_watched(spec):
        spec.__class__ = type(spec).__bases__[0]


class _WatchingFinder:
    """First in `sys.meta_path` while a callback waits. It returns what the others find."""

    def find_spec(
        self, name: str, path: object = None, target: object = None
    ) -> "ModuleSpec | None":
        if name not in _waiting:
            return None
        finders: list[object] = list(sys.meta_path)
        for finder in finders[finders.index(self) + 1 :] if self in finders else ():
            find = getattr(finder, "find_spec", None)
            spec: ModuleSpec | None = find and find(name, path, target)
            if spec is not None:
                if target is None:  # a reload is not marked as `_initializing`
                    _watch(spec)
                return spec
        return None


_FINDER = _WatchingFinder()
