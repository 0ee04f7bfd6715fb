from typing_extensions import disjoint_base

@disjoint_base
class Check: ...

@disjoint_base
class Constraint(Check):
    def __init__(self, *, integer: bool = False) -> None: ...

class NonNegative(Constraint): ...

@disjoint_base
class Within(Constraint):
    def __init__(
        self, low: float, high: float, requirement: str, *, takes_nan: bool = False
    ) -> None: ...

class Count(Constraint):
    def __init__(self) -> None: ...

REAL: Constraint
INTEGER: Constraint
NON_NEGATIVE: Constraint
POSITIVE: Constraint
COUNT: Constraint
