"""Every table. Importing them needs only the `test` group: other peers are imported on use."""

from benchmarks.known_misses import KNOWN_MISSES
from benchmarks.rows import (
    generator,
    integrations,
    multivariate,
    processes,
    programs,
    unedited_calls,
    unedited_programs,
    univariate,
)
from benchmarks.verdict import Floors

TABLES = [
    table
    for module in (
        unedited_programs,
        unedited_calls,
        programs,
        generator,
        univariate,
        multivariate,
        processes,
        integrations,
    )
    for table in module.TABLES
]
FLOORS = Floors(TABLES, KNOWN_MISSES, generator.TYPICAL)
