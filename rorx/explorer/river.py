"""How a flow record was understood, as HTML."""

from typing import Any

from rorx.explorer import markup
from rorx.records.parsing.grid import step_in_words
from rorx.records.parsing.log import counted
from rorx.records.record import FlowRecord
from rorx.records.summary import summarise
from rorx.study.display import figure

_KINDS = {"dated": "", "undated": ", without dates", "duration": ", a duration curve"}


def in_short(record: FlowRecord) -> str:
    """One line to stand under the field."""
    period = "a duration curve" if record.kind == "duration" else "no dates"
    if record.times is not None:
        period = " to ".join(map(str, record.times[[0, -1]].astype("datetime64[D]")))
    mean = "" if record.mean_read is None else f", mean {figure(record.mean_read, 3)} m³/s"
    return f"Read in {record.unit.replace('m3', 'm³')}: {period}{mean}"


def _rows(record: FlowRecord, summary: dict[str, Any]) -> list[tuple[str, str]]:
    def flows(*keys: str) -> str:
        return " / ".join(figure(summary[key], 3) for key in keys) + " m³/s"

    missing = ", ".join(f"{count:,} {cause}" for cause, count in summary["missing"].items())
    rows = [
        ("Read as", summary["layout"] + _KINDS[summary["kind"]]),
        ("Column", summary["column"]),
        ("Unit", record.unit.replace("m3", "m³") + ", converted to m³/s" * (record.unit != "m3/s")),
        (
            "Values",
            f"{summary['valid'] or record.values.size:,} valid" + f"; missing: {missing}" * bool(missing),
        ),
    ]
    if summary["first"]:
        rows.append(("Period", f"{summary['first'][:10]} to {summary['last'][:10]}" + " UTC" * record.utc))
    if record.kind != "duration":
        longest = summary["longest_gap"]
        gaps = (
            f"{summary['gaps']:,}, the longest of {counted(longest['steps'], 'step')}" if longest else "none"
        )
        rows += [("Step", step_in_words(summary["step_seconds"])), ("Gaps", gaps)]
    rows += [("Mean", flows("mean_over_time")), ("Lowest / highest", flows("min", "max"))]
    rows.append(("Exceeded 95 / 50 / 5% of the time", flows("q95", "q50", "q5")))
    return [(name, value) for name, value in rows if value]


def reading(records: dict[str, FlowRecord]) -> str:
    parts = []
    for name, record in records.items():
        heading = f"{name}: {record.source}" if len(records) > 1 else record.source
        parts += [markup.text(heading, "headline"), markup.facts(_rows(record, summarise(record)))]
        parts += [markup.lines(record.notes, "news"), markup.lines(record.warnings, "caution")]
    return "".join(parts)
