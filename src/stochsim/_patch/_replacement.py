"""One attribute of a class or module that is swapped for ours, and back."""

from __future__ import annotations

from typing import Any, NamedTuple

from stochsim._core.shortcuts.shortcut import set_class_attribute


class Replacement(NamedTuple):
    """An attribute is only ever swapped between these two values.

    Any other is someone else's patch, such as a mock. It is left in force, for its owner to undo.
    """

    owner: Any
    name: str
    original: object
    ours: Any

    def install(self) -> None:
        self._swap(self.original, self.ours)

    def restore(self) -> None:
        self._swap(self.ours, self.original)

    def _swap(self, old: object, new: object) -> None:
        if vars(self.owner).get(self.name) is old:
            assign = set_class_attribute if isinstance(self.owner, type) else setattr
            assign(self.owner, self.name, new)
