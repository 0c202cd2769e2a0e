"""Small tables: cases, efficiency curves and the like."""

import csv
from typing import Any

import numpy as np

from rorx.records.text import read_text


def _cell(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def read_table(path: Any) -> dict[str, list[float | str]]:
    header, *rows = csv.reader(read_text(path).splitlines())
    return {h: [r[i] if h == "label" else _cell(r[i]) for r in rows] for i, h in enumerate(header)}


def read_numbers(path: Any, columns: int) -> np.ndarray:
    rows = [[_cell(c) for c in r] for r in csv.reader(read_text(path).splitlines())]
    return np.array([r[:columns] for r in rows if r and isinstance(r[0], float)], dtype=float)
