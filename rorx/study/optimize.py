"""Check a study's [optimize]."""

from collections.abc import Collection, Mapping
from typing import Any

from rorx.study.values import Problems


def read_optimize(raw: Mapping[str, Any], types: Collection[str], problems: Problems) -> dict[str, Any]:
    return dict(raw)
