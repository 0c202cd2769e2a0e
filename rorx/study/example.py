"""The starter study and its flow record."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
RECORD = "eagle_creek.csv"


def example_record() -> Path:
    """The wheel holds the record; a checkout has it beside the package."""
    return next(
        path for path in (_PACKAGE / "data" / RECORD, _PACKAGE.parent / "data" / RECORD) if path.exists()
    )


def starter_study() -> str:
    return (_PACKAGE / "study" / "starter.toml").read_text(encoding="utf-8")
