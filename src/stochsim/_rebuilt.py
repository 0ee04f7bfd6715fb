"""Objects that are shown and pickled as the arguments that build them."""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np

from stochsim._mending import mend_laws
from stochsim._pickling import check_format

_PICKLE_FORMAT = 1
_MOST_ITEMS_SHOWN = 6


class Rebuilt:
    """A subclass sets `_arguments`, and keeps its own attributes in slots.

    Whatever is in `__dict__` was put there by the user, and is pickled beside the
    arguments. It also sets `__module__`, so that pickles name the public path.
    """

    __slots__ = ("__dict__", "__weakref__", "_arguments")
    _arguments: dict[str, Any]

    def __repr__(self) -> str:
        if not hasattr(self, "_arguments"):  # a user's subclass of a base that has none
            return f"{type(self).__name__}(...)"
        defaults = inspect.signature(_library_class(self).__init__).parameters
        shown = {name: describe(value) for name, value in self._arguments.items()}
        parts = [f"{k}={v}" for k, v in shown.items() if v != describe(defaults[k].default)]
        return f"{type(self).__name__}({', '.join(parts)})"

    def __getstate__(self) -> dict[str, Any]:
        arguments = getattr(self, "_arguments", {})
        return {"format": _PICKLE_FORMAT, "arguments": arguments, "attributes": vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(self, state, _PICKLE_FORMAT)
        mend_laws([*state["arguments"].values()])
        self._rebuild(state)
        vars(self).update(state["attributes"])

    def _rebuild(self, state: dict[str, Any]) -> None:
        _library_class(self).__init__(self, **state["arguments"])


def _library_class(instance: Rebuilt) -> Any:
    """A user's subclass may take other arguments."""
    return next(c for c in type(instance).__mro__ if c.__module__.partition(".")[0] == "stochsim")


def describe(value: Any) -> str:
    """A short form of an argument, on one line."""
    if isinstance(value, np.ndarray) and value.ndim:
        return " ".join(np.array2string(value, separator=", ", threshold=8, edgeitems=3).split())
    if isinstance(value, np.ndarray | np.generic):
        return repr(value.item())
    if isinstance(value, list):
        items = [describe(item) for item in value[:_MOST_ITEMS_SHOWN]]
        return f"[{', '.join(items)}{', ...' * (len(value) > len(items))}]"
    if hasattr(value, "dist") and hasattr(value, "kwds"):  # frozen, whose repr is an address
        parts = [*map(describe, value.args), *(f"{k}={describe(v)}" for k, v in value.kwds.items())]
        return f"{value.dist.name}({', '.join(parts)})"
    if type(value).__name__.endswith("_frozen"):
        return f"{type(value).__name__.removesuffix('_frozen')}(...)"
    if callable(value) and hasattr(value, "__name__"):
        return str(value.__name__)
    return " ".join((str(value) if hasattr(value, "icdf") else repr(value)).split())
