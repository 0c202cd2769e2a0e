"""What a user says about a file: where its header, its dates and the wanted rows are."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rorx.records.parsing.dates import check_format
from rorx.records.parsing.log import ReadingLog, quote

Where = tuple[tuple[str, str], ...]  # pairs of a column, empty for any, and what it must hold


@dataclass(frozen=True)
class Hints:
    column: str | None = None
    date_format: str | None = None
    station: str | None = None
    where: Where = ()
    header_line: int | None = None
    date_column: str | None = None


def checked(
    log: ReadingLog,
    date_format: object = None,
    where: object = None,
    header_line: object = None,
    **names: object,
) -> dict[str, Any]:
    """The fields of Hints, from options as they were typed."""
    line = None if header_line is None else str(header_line).strip()
    if line is not None and not re.fullmatch("[0-9]{1,7}", line):
        raise log.error(
            f"{log.prefix}header_line {quote(line)} is not a line. Give its number, or 0 for none."
        )
    return {key: None if name is None else str(name) for key, name in names.items()} | {
        "date_format": check_format(date_format, log),
        "where": _pairs(where, log),
        "header_line": None if line is None else int(line),
    }


def _pairs(where: object, log: ReadingLog) -> Where:
    if where is None:
        return ()
    if isinstance(where, Mapping):
        pairs = list(where.items())
    elif "=" in str(where):
        pairs = [part.partition("=")[::2] for part in re.split(r"[,;](?=[^,;=]+=)", str(where))]
    else:
        pairs = [("", where)]
    if not all(isinstance(value, str | int | float) and str(value).strip() for _, value in pairs):
        raise log.error(
            f'{log.prefix}where {quote(where)} needs one value for each column. Write it like "zone=A, type=B".'
        )
    return tuple((str(name).strip(), str(value).strip()) for name, value in pairs)
