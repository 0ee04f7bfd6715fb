"""The modes of the patch. None stands for no patch."""

from typing import Literal, TypeAlias

Mode: TypeAlias = Literal["same values", "new values"]
