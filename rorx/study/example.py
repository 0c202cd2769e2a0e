"""The studies that `rorx init` writes: the example with its flow record, and a first one for any river."""

import os
from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any

import tomli_w

from rorx.model.limits import MAX_HEAD_LOSS, MAX_VELOCITY
from rorx.study import proposal
from rorx.study.build import build_study

_PACKAGE = Path(__file__).parent.parent
RECORD = "eagle_creek.csv"


def example_record() -> Path:
    """The wheel holds the record; a checkout has it beside the package."""
    return next(
        path for path in (_PACKAGE / "data" / RECORD, _PACKAGE.parent / "data" / RECORD) if path.exists()
    )


def starter_study() -> str:
    return (_PACKAGE / "study" / "starter.toml").read_text(encoding="utf-8")


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return tomli_w.dumps({"a": value})[4:-1] if isinstance(value, str) else f"{value:.10g}"


def first_study(flow: Path, head: float, folder: Path, **reading: Any) -> str:
    """The text of a study in `folder` for this river and gross head. `reading` has the keys on how to read it."""
    stated = {"gross_head": head, "penstock_length": proposal.PIPE_PER_HEAD * head}
    document = {"flow": {"file": flow, **reading}, "site": stated, "economics": {"cost_model": "built"}}
    study = build_study(document, flow.name, Path())
    study = study.scenario({"environmental_flow": (rule := proposal.environmental_rule(study))})
    try:
        name = Path(os.path.relpath(flow, folder))
    except ValueError:  # on another drive
        name = flow.absolute()
    values = {
        "title": f"A plant with {head:g} m of head on {flow.stem}",
        "environmental_flow": rule,
        "minor_loss": proposal.MINOR_LOSS,
        "availability": proposal.AVAILABILITY,
        "velocity": MAX_VELOCITY,
        "loss": MAX_HEAD_LOSS,
        **stated,
        **proposal.first_guess(study),
        **{f"{key}_bounds": ends for key, ends in proposal.bounds(study).items()},
        **proposal.uncertainty(study),
    }
    lines = "\n".join(
        f"{key} = {_toml(value)}" for key, value in {"file": name.as_posix(), **reading}.items()
    )
    template = Template((_PACKAGE / "study" / "first.toml").read_text(encoding="utf-8"))
    return template.substitute({key: _toml(value) for key, value in values.items()}, reading=lines)
