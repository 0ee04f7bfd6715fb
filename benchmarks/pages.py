"""The text between `<!-- name -->` and `<!-- end of name -->` in the README and two pages.

`python -m benchmarks.pages` rewrites it, and the chart, from the stored results.
"""

import re
import statistics
import textwrap

from benchmarks import ROOT, chart
from benchmarks.known_misses import KNOWN_MISSES
from benchmarks.model import LEVELS
from benchmarks.results import load, machines_of, merged, save
from benchmarks.rows import (
    FLOORS,
    TABLES,
    generator,
    multivariate,
    processes,
    unedited_calls,
    unedited_programs,
    univariate,
)
from benchmarks.rows.common import MODES
from benchmarks.rows.generator import SAME_CALL, TYPICAL
from benchmarks.verdict import geometric_mean

CHART = ROOT / "docs" / "speed.png"


def times(speedup, digits=3):
    """A speed-up, with `digits` significant figures from 1x up and two decimals below."""
    decimals = 2 if speedup < 1 else max(0, digits - len(str(int(speedup))))
    return f"{speedup:.{decimals}f}x"


def duration(nanoseconds):
    power = sum(nanoseconds >= 1000**k for k in (1, 2, 3))
    return f"{nanoseconds / 1000**power:.3g} {('ns', 'µs', 'ms', 's')[power]}"


def paragraph(text):
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)


def grid(header, lines, text_columns):
    rule = ["---"] * text_columns + ["---:"] * (len(header) - text_columns)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *lines])


def floor_of(row):
    return f"{row.peer.floor:g}x" if row.peer.floor else ""


def against(rows, same_call):
    return [row for row in rows if (row.peer.name == SAME_CALL) == same_call]


def in_column(rows, column):
    return [row for row in rows if row.column == column]


def of_size(size):
    return in_column(generator.SMALL.rows, f"n={size}")


def with_alternatives(rows):
    """All the rows of each case that has a peer other than the same call in NumPy."""
    cases = {row.case for row in against(rows, same_call=False)}
    return [row for row in rows if row.case in cases]


BULK = generator.LARGE.rows + generator.VECTORS.rows
SAMPLERS = univariate.SAMPLERS.rows + multivariate.VECTORS.rows + processes.PATHS_AND_POINTS.rows
SAME, BEST = "the same call in NumPy", "the fastest peer"
# The lines of "What to expect": the work, what it is compared with, and its rows.
OVERVIEW = [
    ("a million draws", SAME, against(BULK, same_call=True)),
    ("a million draws, each with its own parameters", SAME, against(generator.ARRAYS.rows, True)),
    ("a thousand draws", SAME, of_size(1000)),
    ("ten draws", SAME, of_size(10)),
    ("one draw", SAME, of_size(None)),
    ("one draw", "Python's `random` module", against(generator.SINGLE_CALLS.rows, False)),
    ("a million draws, where NumPy's call can be beaten", BEST, with_alternatives(BULK)),
    ("univariate samplers", BEST, univariate.SAMPLERS.rows),
    ("Gaussian vectors, copulas and fields", BEST, multivariate.VECTORS.rows),
    ("paths and point processes", BEST, processes.PATHS_AND_POINTS.rows),
]
IN_PERFORMANCE = [*unedited_programs.TABLES, unedited_calls.SWEEP]


class Pages:
    def __init__(self, results, floors):
        self.results, self.floors = results, floors
        self.names = {}  # of the machines; a number tells apart those that differ only in software
        for machine in machines_of(results.values()):
            count = sum(other.cpu == machine.cpu for other in self.names)
            self.names[machine] = f"{machine.cpu} #{count + 1}" if count else machine.cpu

    def found(self, rows, level):
        return [self.results[row.name, level] for row in rows if (row.name, level) in self.results]

    def machines(self, rows, level):
        return [self.names[machine] for machine in machines_of(self.found(rows, level))]

    def heading(self, rows, level):
        return f"{LEVELS[level].title} ({', '.join(self.machines(rows, level))})"

    def complete_levels(self, rows):
        return [level for level in LEVELS if len(self.found(rows, level)) == len(rows)]

    def spread(self, rows, level, form="{} ({} to {})"):
        """The median and range over the cases of the speed-up against each one's fastest peer."""
        if not rows or level not in self.complete_levels(rows):
            return ""
        least = {}
        for row, result in zip(rows, self.found(rows, level), strict=True):
            least[row.case] = min(result.speedup, least.get(row.case, result.speedup))
        summaries = statistics.median, min, max
        return form.format(*(times(summary(least.values()), 2) for summary in summaries))

    def cell(self, row, level, rows):
        if not (result := self.results.get(key := (row.name, level))):
            return ""
        text = f"**{times(result.speedup)}**" if result.speedup < 1 else times(result.speedup)
        if self.floors.misses(key, result):
            text += " ‡" if self.floors.failure(key, result) else " †"
        if result.nanoseconds:
            text += f", {duration(result.nanoseconds)}"
        if len(self.machines(rows, level)) > 1:
            text += f" ({self.names[result.machine]})"
        return text

    def by_level(self, rows):
        levels = [level for level in LEVELS if self.found(rows, level)]
        columns = {"Case": [row.case for row in rows], "Peer": [row.peer.name for row in rows]}
        if any(row.peer.floor for row in rows):
            columns["Floor"] = list(map(floor_of, rows))
        for level in levels:
            columns[self.heading(rows, level)] = [self.cell(row, level, rows) for row in rows]
        return grid(list(columns), zip(*columns.values(), strict=True), 2)

    def by_column(self, rows, level):
        """A line for each case. Floors are shown if only the first column has any."""
        first, *others = dict.fromkeys(row.column for row in rows)
        show_floors = {row.column for row in rows if row.peer.floor} == {first}
        lines = {}
        for row in rows:
            start = [row.case, floor_of(row)] if show_floors else [row.case]
            lines.setdefault(row.case, start).append(self.cell(row, level, rows))
        header = [self.heading(rows, level), *["Floor"] * show_floors, first, *others]
        return grid(header, lines.values(), 1)

    def table(self, table):
        rows, note = table.rows, table.note
        if table.scaled_floors:
            note += " Floors are scaled to the CPU level."
        if rows[0].column:
            grids = [self.by_column(rows, level) for level in LEVELS if self.found(rows, level)]
        else:
            grids = [self.by_level(rows)]
        return "\n\n".join([paragraph(note), *grids])

    def tables(self):
        shown = [table for table in TABLES if table not in IN_PERFORMANCE]
        return "\n\n".join(f"### {table.title}\n\n{self.table(table)}" for table in shown)

    def sweep(self):
        """A summary by group and size, and the rows that are below their floor."""
        table = unedited_calls.SWEEP
        columns = dict.fromkeys(row.column for row in table.rows)
        parts = [paragraph(f"{table.note} A cell is the median speed-up, with its range.")]
        for level in self.complete_levels(table.rows):
            lines = [
                [group, *(self.spread(in_column(rows, c), level) for c in columns)]
                for group, rows in unedited_calls.GROUPS.items()
            ]
            parts.append(grid([self.heading(table.rows, level), *columns], lines, 1))
            misses = [
                f"{row.case} at {row.column} ({result.speedup:.3f}x)"
                for row, result in zip(table.rows, self.found(table.rows, level), strict=True)
                if self.floors.misses((row.name, level), result)
            ]
            verdict = (
                f"these are below the floor: {'; '.join(misses)}"
                if misses
                else "none is below the floor"
            )
            parts.append(paragraph(f"Of the {len(table.rows)} calls, {verdict}."))
        return "\n\n".join(parts)

    def overview(self):
        every = [row for *_, rows in OVERVIEW for row in rows]
        levels = [level for level in LEVELS if self.found(every, level)]
        header = ["Work", "Against", *(self.heading(every, level) for level in levels)]
        lines = [
            [work, peer, *(self.spread(rows, level) for level in levels)]
            for work, peer, rows in OVERVIEW
        ]
        return grid(header, lines, 2)

    def known_misses(self):
        lines = []
        for miss in KNOWN_MISSES:
            limits = [
                f"{LEVELS[level].title}: {self.floors.floors[miss.row, level]:.3g}x, {bound:g}x"
                for level, bound in miss.bounds.items()
            ]
            lines.append([miss.row, "; ".join(limits), miss.cause])
        return grid(["Row", "Floor, and lower bound", "Cause"], lines, 3)

    def machine_list(self):
        lines = [[name, machine.software] for machine, name in self.names.items()]
        return grid(["Machine", "Software"], lines, 2)

    def on_best_level(self, rows, sentence):
        """`sentence`, with the median and range on the best level at which all `rows` were run."""
        for level in self.complete_levels(rows):
            figures = self.spread(rows, level, "{} at the median, from {} to {}")
            return paragraph(sentence.format(figures=figures, where=self.heading(rows, level)))
        return ""

    def unedited_programs(self):
        """The README's summary of both modes, on the best level at which all were run."""
        work, commands = unedited_programs.WORK.rows, unedited_programs.COMMANDS.rows
        for level in self.complete_levels(work + commands):
            lines = [
                [
                    title.format(len({row.case for row in rows})),
                    *(self.spread(in_column(rows, mode), level) for mode in MODES),
                ]
                for title, rows in [
                    ("the work of {} programs", work),
                    ("{} of them as whole commands of a few seconds, imports included", commands),
                ]
            ]
            text = (
                "Whole programs gain less, since much of their time is not in draws. This is the"
                " median gain, with its range, of unedited programs on NumPy, SciPy, SimPy, arch,"
                " particles, emcee and numba:"
            )
            return f"{paragraph(text)}\n\n{grid([self.heading(work, level), *MODES], lines, 1)}"
        return ""

    def readme(self):
        levels = self.complete_levels(TYPICAL)
        means = [times(geometric_mean(self.results, TYPICAL, level), 2) for level in levels]
        parts = [
            paragraph(
                "The speed-up of `stochsim.Generator` over the same call in NumPy, for a million"
                f" draws on one thread, as a geometric mean over {len(TYPICAL)} methods:"
            ),
            grid([self.heading(TYPICAL, level) for level in levels], [means], 0),
            self.unedited_programs(),
            self.on_best_level(
                SAMPLERS,
                "Against the fastest SciPy, NumPy or numba code that we could write for the same"
                " work, the samplers gain {figures}, on {where}.",
            ),
            paragraph(
                "Some work is slower, such as building a sampler for every few draws."
                " [Performance](docs/performance.md) says when, and"
                " [Benchmarks](docs/benchmarks.md) has the method and the rows."
            ),
        ]
        return "\n\n".join(filter(None, parts))

    def sections(self):
        """The generated text, by page and by marker."""
        mean_floors = ", ".join(f"{level.title} {level.mean_floor}x" for level in LEVELS.values())
        return {
            "README.md": {"speed": self.readme()},
            "docs/performance.md": {
                "overview": self.overview(),
                "programs": self.table(unedited_programs.WORK),
                "commands": self.table(unedited_programs.COMMANDS),
                "sweep": self.sweep(),
            },
            "docs/benchmarks.md": {
                "machines": self.machine_list(),
                "mean floors": f"The geometric mean has floors too: {mean_floors}.",
                "known misses": self.known_misses(),
                "tables": self.tables(),
            },
        }

    def texts(self):
        """Each page's path, and the text that it should have."""
        for page, sections in self.sections().items():
            text = (ROOT / page).read_text("utf-8")
            for name, body in sections.items():
                start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
                if not (old := re.search(f"{start}.*{end}", text, re.DOTALL)):
                    raise ValueError(f"{page} must have the lines {start} and {end}")
                text = text.replace(old[0], f"{start}\n\n{body}\n\n{end}")
            yield ROOT / page, text

    def series(self):
        """The chart's data."""
        return {
            self.heading(TYPICAL, level): {
                row.case.strip("`").split("(")[0]: self.results[row.name, level].speedup
                for row in TYPICAL
            }
            for level in self.complete_levels(TYPICAL)
        }


def publish(measured, floors):
    save(merged(load(), measured, TABLES))
    pages = Pages(load(), floors)  # from the figures as they were rounded for storage
    for path, text in pages.texts():
        path.write_text(text, "utf-8")
    chart.draw(pages.series(), CHART)


if __name__ == "__main__":
    publish({}, FLOORS)
