from numpy.random import BitGenerator

LAYOUTS: dict[type[BitGenerator], tuple[int, list[int] | None]]

def find_state(kind: type[BitGenerator]) -> list[int] | None: ...
