"""Numbers as people write them: decimal commas, thousands separators, and words for a missing value."""

import re
import unicodedata
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.records.parsing.log import ReadingLog, quote

if TYPE_CHECKING:
    from rorx.records.parsing.cells import Table

EXACT = "e0"  # follows three decimals to show that the point is not a thousands separator
_BLOCK = 1000
_PLAIN = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?")
_SPACED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+(?:[.,][0-9]*)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234 is a thousand or one, by country
_FLAGGED = re.compile(r"(.*[0-9])(?: ?\*| [ABEPRe]|[E])|e([0-9].*)")
_MISSING = re.compile(r"|[-–—.?*/]+|nan|na|n/[ae]|n\.a\.|null|none|nd|missing|#[\w/]+[!?]?", re.I)


def tidy(cell: str) -> str | None:
    """A cell reduced to sign, digits and marks, or None if it is not a number."""
    text = cell.strip()
    if _PLAIN.fullmatch(text):
        return text
    if len(text) > 40:
        return None
    if not text.isascii() and not re.search("[²³¹]", text):
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    if flagged := _FLAGGED.fullmatch(text):
        text = flagged[1] or flagged[2]
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    return text if _PLAIN.fullmatch(text) or _GROUPED.fullmatch(text) else None


def number_text(value: float) -> str:
    """A number that is already known, as a cell that can be read in only one way."""
    text = repr(value).removesuffix(".0")
    return text + EXACT if text[-4:-3] == "." else text


def is_number(cell: str) -> bool:
    """Whether a cell is a number or a percentage."""
    return tidy(cell.strip().removesuffix("%")) is not None


def is_blank(cell: str) -> bool:
    """Whether a cell is empty or one of the usual signs for no value."""
    return _MISSING.fullmatch(cell.strip()) is not None


def _decimal_mark(text: str) -> str | None:
    """The decimal mark that one number proves."""
    marks = [c for c in text if c in ".,"]
    if not marks or _EITHER.fullmatch(text):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1]


def decimal_marks(texts: Iterable[str | None]) -> set[str]:
    return {mark for text in texts if text and (mark := _decimal_mark(text))}


def _to_float(text: str, decimal: str) -> float:
    return float(text.replace("," if decimal == "." else ".", "").replace(",", "."))


def read_column(table: "Table", index: int, log: ReadingLog) -> NDArray[np.float64]:
    """A column as floats, NaN where a cell is not a finite number. One decimal mark holds throughout."""
    if table.stored[index].dtype.kind == "f":
        return np.where(np.isinf(table.stored[index]), np.nan, table.stored[index])
    cells = table.columns[index]
    repeating = len(pd.unique(cells[:20_000])) < 15_000  # rounded values are converted once each
    codes, cells = pd.factorize(cells) if repeating else (np.arange(len(cells)), cells)
    values = _in_bulk(cells, decimal_marks(map(tidy, table.sample(index))))
    if values is None:
        texts = [tidy(cell) for cell in cells]
        decimal = _decide(texts, table)
        if decimal is None:
            code = next(i for i, text in enumerate(texts) if text and _EITHER.fullmatch(text))
            text = texts[code] or ""
            raise log.error(
                f"{quote(text)} may be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}, and the file "
                "does not show which. Save it without thousands separators and with one decimal mark, "
                "or add a zero to this number if it has decimals.",
                table.lines[np.argmax(codes == code)],
            )
        values = np.array([_to_float(t, _decimal_mark(t) or decimal) if t else np.nan for t in texts])
    values[~np.isfinite(values)] = np.nan
    return values[codes]


def _in_bulk(cells: NDArray[np.object_], marks: set[str]) -> NDArray[np.float64] | None:
    """A long column with one evident decimal mark and no grouping, converted a block at a time."""
    if len(cells) < _BLOCK or len(marks) != 1:
        return None
    values = np.empty(len(cells))
    for start in range(0, len(cells), _BLOCK):
        block = cells[start : start + _BLOCK]
        joined = "\t".join(block)
        if ("," if "." in marks else ".") in joined or "_" in joined or joined.count("\t") >= len(block):
            return None
        block = np.array(joined.replace(",", ".").split("\t"), dtype=object) if "," in marks else block
        try:
            values[start : start + _BLOCK] = np.where(block == "", "nan", block).astype(float)
        except ValueError:
            codes, seen = pd.factorize(block)
            texts = [tidy(cell) for cell in seen]
            if any(text and ("," in text or text.count(".") > 1) for text in texts):
                return None
            values[start : start + _BLOCK] = np.array([float(t) if t else np.nan for t in texts])[codes]
    return values


def _decide(texts: list[str | None], table: "Table") -> str | None:
    """The decimal mark for numbers such as 1,234, or None if nothing in the file settles it."""
    open_cases = [text for text in texts if text and _EITHER.fullmatch(text)]
    if not open_cases:
        return "."
    used = {text[-4] for text in open_cases}
    own = decimal_marks(texts)
    if own:
        return own.pop() if len(own) == 1 else None
    if len(used) > 1:
        return None
    mark = used.pop()
    others = decimal_marks(tidy(cell) for i in range(len(table.columns)) for cell in table.sample(i))
    if others == {mark} or (mark == "." and table.separator == ","):
        return mark
    whole = [abs(float(text)) for text in texts if text and text.lstrip("+").isdigit()]
    small = np.median([abs(_to_float(text, mark)) for text in open_cases])
    if whole and np.median(whole) > 10 * small:  # 987 beside 1,234 looks like thousands
        return others.pop() if len(others) == 1 else None
    if mark == ".":
        return None if others == {","} else "."
    return "," if table.separator == ";" and not others else None
