"""Let a Dataset carry its study through slicing, so that it can be saved or asked more of."""

from typing import Any

import tomli_w
import xarray as xr

from rorx.study.study import Study


class StudyText(str):
    """A study as TOML, which is all that xarray sees of it, with the `Study` itself alongside."""

    study: Study

    def __deepcopy__(self, memo: Any) -> "StudyText":
        return self


def study_attributes(study: Study, kind: str) -> dict[str, Any]:
    """The global attributes of every result. `kind` names the function that made it."""
    text = StudyText(tomli_w.dumps(study.document()))
    text.study = study
    return {"title": study.title or study.source, "kind": kind, "currency": study.currency, "study": text}


def attached_study(ds: xr.Dataset) -> Study | None:
    return getattr(ds.attrs.get("study"), "study", None)
