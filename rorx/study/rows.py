"""A study's dimensions as rows of values, which can be narrowed or added to."""

from collections.abc import Mapping
from typing import Any

from rorx.study.build import build_study
from rorx.study.study import Study
from rorx.study.values import as_array

Row = dict[str, Any]


def rows_of(study: Study) -> dict[str, dict[Any, Row]]:
    """For each dimension and each of its labels, the parameters' values there."""
    rows = {
        dim: {
            label: {name: cells[i] for name, cells in table.items()} for i, label in enumerate(table["label"])
        }
        for dim, table in study.cases.items()
    }
    for dim, values in study.sweep.items():
        rows[dim] = {label: {dim: v} for label, v in zip(as_array(dim, values).tolist(), values, strict=True)}
    return rows


def with_rows(study: Study, rows: Mapping[str, list[Row]], records: Any = None) -> Study:
    """The study with these rows in place of those that the dimensions have."""
    document = study.document()
    for dim, cells in rows.items():
        table = {name: [cell[name] for cell in cells] for name in cells[0]}
        if dim in study.cases:
            baseline = {"baseline": study.baseline} if dim == study.baseline_of else {}
            document["cases"][dim] = {**document["cases"][dim], **table, **baseline}
        else:
            document["sweep"] |= table
    return build_study(
        document, study.source, None, records or study.records, study.prices, study.notes, study.origins
    )
