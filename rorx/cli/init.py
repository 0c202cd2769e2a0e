"""`rorx init`."""

from pathlib import Path

from rorx.cli.terminal import say
from rorx.errors import InputError


def _write(path: Path, files: dict[Path, bytes]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            name.write_bytes(content)
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another folder.") from None


def init(
    path: Path = Path("study.toml"),
    /,
    *,
    flow: Path | None = None,
    head: float | None = None,
    unit: str | None = None,
    column: str | None = None,
    date_format: str | None = None,
    catchment_area: float | None = None,
    station: str | None = None,
    where: str | None = None,
    header_line: int | None = None,
    date_column: str | None = None,
) -> None:
    """Write a commented study that runs: for your river and head, or else an example with its record.

    Parameters
    ----------
    path
        The study file to write, or a folder for it. Nothing is ever overwritten.
    flow
        Your flow record. The study gets prudent assumptions, and bounds for rorx optimize from this river.
    head
        The gross head in m.
    unit
        This and the options after it say how to read the record, as for rorx flow.
    """
    from rorx.study.example import RECORD, example_record, first_study, starter_study

    path = path if path.suffix and not path.is_dir() else path / "study.toml"
    if path.exists():
        raise InputError(f"{path} exists already. Give another name: rorx init other.toml")
    keys = {
        "unit": unit,
        "column": column,
        "date_format": date_format,
        "catchment_area": catchment_area,
        "station": station,
    }
    keys |= {"where": where, "header_line": header_line, "date_column": date_column}
    reading = {key: value for key, value in keys.items() if value is not None}
    if flow is not None and head is not None:
        _write(path, {path: first_study(flow, head, path.parent, **reading).encode()})
        say(
            f"Wrote {path}. Check its assumptions, above all the penstock, the region and the price.",
            f"Next: rorx optimize {path}",
        )
        return
    if flow is not None or head is not None or reading:
        raise InputError("a study of your own needs both the river and the head: --flow FILE --head 180")
    record, example = path.with_name(RECORD), example_record().read_bytes()
    if record.exists() and record.read_bytes() != example:
        raise InputError(f"{record} exists and is not the example record. Use another folder: rorx init new")
    _write(path, ({} if record.exists() else {record: example}) | {path: starter_study().encode()})
    say(f"Wrote {path} and the example record {record}.", f"Next: rorx run {path}")
