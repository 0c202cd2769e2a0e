"""`rorx init`."""

from pathlib import Path

from rorx.cli.terminal import say
from rorx.errors import InputError


def init(path: Path = Path("study.toml"), /) -> None:
    """Write a commented study that runs, with an example flow record beside it.

    Parameters
    ----------
    path
        The study file to write, or a folder for it. Nothing is ever overwritten.
    """
    from rorx.study.example import RECORD, example_record, starter_study

    path = path if path.suffix and not path.is_dir() else path / "study.toml"
    record, example = path.with_name(RECORD), example_record().read_bytes()
    if path.exists():
        raise InputError(f"{path} exists already. Give another name: rorx init other.toml")
    if record.exists() and record.read_bytes() != example:
        raise InputError(f"{record} exists and is not the example record. Use another folder: rorx init new")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not record.exists():
            record.write_bytes(example)
        path.write_text(starter_study(), encoding="utf-8")
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another folder.") from None
    say(f"Wrote {path} and the example record {record}.", f"Next: rorx run {path}")
