"""Let a Dataset carry its study through slicing, so that it can be saved or asked more of."""

from typing import Any

import tomli_w
import xarray as xr

from rorx.engine.kinds import Kind
from rorx.study.study import Study


class StudyText(str):
    """A study as TOML, which is all that xarray sees of it, with the `Study` itself alongside."""

    study: Study
    # The marks of the variables that are known to be as rorx computed them.
    untouched: frozenset[Any] = frozenset()

    def __deepcopy__(self, memo: Any) -> "StudyText":
        return self


def text_of(study: Study) -> StudyText:
    text = StudyText(tomli_w.dumps(study.document()))
    text.study = study
    return text


def study_attributes(study: Study, kind: Kind) -> dict[str, Any]:
    """The global attributes of every result."""
    return {
        "title": study.title or study.source,
        "kind": kind.name,
        "currency": study.currency,
        "study": text_of(study),
    }


def _marks(ds: xr.Dataset) -> frozenset[Any]:
    """Any edit gives a lazy variable another name or other labels. One in memory has no name to tell by."""
    labels = {dim: hash(tuple(index.tolist())) for dim, index in ds.indexes.items()}
    return frozenset(
        (name, v.data.name, v.dims, *map(labels.get, v.dims)) if v.chunks is not None else object()
        for name, v in ds.data_vars.variables.items()
    )


def stamped(ds: xr.Dataset) -> xr.Dataset:
    """Record that these results, whose text of the study is their own, are unedited."""
    ds.attrs["study"].untouched = _marks(ds)
    return ds


def is_untouched(ds: xr.Dataset) -> bool:
    return _marks(ds) <= getattr(ds.attrs.get("study"), "untouched", frozenset())
