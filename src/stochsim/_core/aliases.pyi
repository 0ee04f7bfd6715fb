# Type aliases for the stubs. There is no such module at run time.

from collections.abc import Sequence
from typing import Any, SupportsIndex, TypeAlias

import numpy as np

Size: TypeAlias = SupportsIndex | Sequence[SupportsIndex]
Real: TypeAlias = float | np.floating[Any] | np.integer[Any]
