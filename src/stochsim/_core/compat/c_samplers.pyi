from typing import final

@final
class Sampler: ...

GENERATOR_SAMPLERS: dict[str, Sampler]
