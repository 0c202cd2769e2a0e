"""One site of a table of sites, as a study of its own."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from rorx.errors import InputError, named
from rorx.study.build import check_records
from rorx.study.parameters import STATABLE
from rorx.study.site_records import Reading, read_all
from rorx.study.sources import ONLY_RECORD
from rorx.study.study import Study, freeze, overlaid, sealed
from rorx.study.values import Problems


def site_study(study: Study, label: str, row: Mapping[str, Any], reading: Reading) -> Study:
    """An empty cell leaves a result to the model, and any other parameter as in the base case."""
    if isinstance(reading, str):
        raise InputError(reading)
    base = {name: value for name, value in study.settings.items() if not (name in STATABLE and name in row)}
    settings = overlaid(base, {name: cell for name, cell in row.items() if cell != ""})
    records = {} if reading is None else {ONLY_RECORD: sealed(reading)}
    title = f"{label}: {study.title}" if study.title else label
    one = replace(study, title=title, settings=freeze(settings), records=freeze(records), sites=None)
    check_records(one, problems := Problems())
    problems.raise_for(study.source)
    return one


@lru_cache(maxsize=4)
def open_site(study: Study, label: Any) -> Study:
    assert study.sites is not None
    with named(study.source):
        row = study.sites.row(label)
    try:
        return site_study(study, str(label), row, read_all([study.sites.origins[str(label)]])[0])
    except InputError as error:
        raise InputError(f"{study.source}: site {str(label)!r}: {reason(study, error)}") from None


def reason(study: Study, error: InputError) -> str:
    """Why a site has no result, on one line."""
    return " ".join(str(error).removeprefix(f"{study.source}: ").split())
