class Check: ...

class Constraint(Check):
    def __init__(self, *, integer: bool = False) -> None: ...

class NonNegative(Constraint): ...

REAL: Constraint
INTEGER: Constraint
NON_NEGATIVE: Constraint
