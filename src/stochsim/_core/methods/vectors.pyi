from typing import Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stochsim._core.aliases import Size

class VectorMethods:
    def dirichlet(self, alpha: ArrayLike, size: Size | None = None) -> NDArray[np.float64]: ...
    def multinomial(
        self,
        n: ArrayLike,
        pvals: ArrayLike,
        size: Size | None = None,
        *,
        method: Literal["sequential", "recursive", "categorical"] = "sequential",
    ) -> NDArray[np.int64]: ...
    def multivariate_hypergeometric(
        self,
        colors: ArrayLike,
        nsample: SupportsIndex,
        size: Size | None = None,
        method: Literal["marginals", "count"] = "marginals",
    ) -> NDArray[np.int64]: ...
