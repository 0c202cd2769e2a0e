"""Let a Dataset carry its study through slicing, so that it can be saved or asked more of."""

from typing import Any

import tomli_w

from rorx.engine.kinds import Kind
from rorx.study.study import Study


class StudyText(str):
    """A study as TOML, which is all that xarray sees of it, with the `Study` itself alongside."""

    study: Study

    def __deepcopy__(self, memo: Any) -> "StudyText":
        return self


def study_attributes(study: Study, kind: Kind) -> dict[str, Any]:
    """The global attributes of every result."""
    text = StudyText(tomli_w.dumps(study.document()))
    text.study = study
    return {
        "title": study.title or study.source,
        "kind": kind.name,
        "currency": study.currency,
        "study": text,
    }
