from typing import final

@final
class Standard: ...

GENERATOR_STANDARDS: dict[str, Standard]
LEGACY_STANDARDS: dict[str, Standard]
