"""Find and read the flow and price files that a study names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rorx.errors import InputError
from rorx.files import user_path
from rorx.records.record import FlowRecord, PriceRecord
from rorx.study.parameters import PRICE_KEYS, READING_KEYS, SOURCE_KEYS
from rorx.study.values import Problems, keys_of, number, shown

ONLY_RECORD = "flow"  # the name of the record in a study that has one


def locate(name: Any, folder: Path | None) -> Path:
    """A path as written in a study: relative to the study file, with either kind of slash.

    Without a folder no file may be named: the study in an archive must not reach the files of whoever opens it.
    """
    if folder is None:
        raise InputError(
            f"{shown(name)} names a file, but a stored study holds all its inputs. Use another archive."
        )
    if not isinstance(name, str | Path):
        raise InputError(f"{shown(name)} is not a file name. Write the name in quotes.")
    if isinstance(name, str) and any(ord(c) < 32 for c in name):
        raise InputError(f"{name!r} holds a backslash escape. Use forward slashes, or 'single quotes'.")
    path = Path(name.replace("\\", "/")) if isinstance(name, str) else name
    return folder / user_path(path)


def reading_options(raw: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    options = {key: raw[key] for key in READING_KEYS if key in raw}
    if "catchment_area" in options:
        options["catchment_area"] = number(options["catchment_area"])
    for key, value in options.items():
        whole = key not in ("unit", "date_format") and type(value) is int
        table = key == "where" and isinstance(value, Mapping)
        if key != "catchment_area" and not (isinstance(value, str) or whole or table):
            kind = "a whole number" if key == "header_line" else "text, in quotes"
            raise InputError(f"{prefix}{key} = {shown(value)} must be {kind}.")
    return options


def _flow(source: Any, options: Mapping[str, Any], folder: Path | None) -> FlowRecord:
    from rorx.records.flow import read_flow

    in_memory = isinstance(source, FlowRecord) or hasattr(source, "ndim")
    return read_flow(source if in_memory else locate(source, folder), **reading_options(options))


def _duration_curve(source: Any, options: dict[str, Any], folder: Path | None) -> FlowRecord:
    from rorx.records.flow import duration_record, read_duration_curve

    if isinstance(source, str | Path):
        keys_of(options, (), ("unit", "column", "catchment_area"))
        return read_duration_curve(locate(source, folder), **options)
    if options:
        raise InputError(
            f"pairs are in m³/s, so {', '.join(options)} does not apply. Remove it, or use a file."
        )
    return duration_record(source)


def read_records(raw: Mapping[str, Any], folder: Path | None, problems: Problems) -> dict[str, FlowRecord]:
    sources = [key for key in SOURCE_KEYS if key in raw]
    options = {key: raw[key] for key in READING_KEYS if key in raw}
    records: dict[str, FlowRecord] = {}
    if len(sources) > 1:
        problems.add("[flow]", f"{' and '.join(sources)} each give the flow. Keep one.")
    elif not sources:
        for key in options:
            problems.add("[flow]", key=key, text="says how to read a file, but there is none. Add file.")
    elif "file" in raw:
        with problems.at("[flow]", "file"):
            records[ONLY_RECORD] = _flow(raw["file"], options, folder)
    elif "duration_curve" in raw:
        with problems.at("[flow]", "duration_curve"):
            records[ONLY_RECORD] = _duration_curve(raw["duration_curve"], reading_options(options), folder)
    elif not isinstance(raw["records"], Mapping) or not raw["records"]:
        problems.add(
            "[flow]", key="records", text='must be a table such as { upper = "a.csv", lower = "b.csv" }.'
        )
    else:
        for name, entry in raw["records"].items():
            with problems.at(f"[flow] records.{name}"):
                own = (
                    keys_of(entry, ("file",), READING_KEYS) if isinstance(entry, Mapping) else {"file": entry}
                )
                records[str(name)] = _flow(own["file"], {**options, **own}, folder)
        if len({record.kind for record in records.values()}) > 1:
            problems.add(
                "[flow]",
                key="records",
                text="dated records, undated lists and duration curves do not mix. Use one kind.",
            )
    return records


def read_price_file(raw: Mapping[str, Any], folder: Path | None, problems: Problems) -> PriceRecord | None:
    options = {key.removeprefix("price_"): raw[key] for key in PRICE_KEYS[1:] if key in raw}
    if "price_file" not in raw:
        for key in options:
            problems.add("[economics]", key=f"price_{key}", text="there is no price_file to read. Add one.")
        return None
    with problems.at("[economics]", "price_file"):
        from rorx.records.prices import read_prices

        return read_prices(locate(raw["price_file"], folder), **reading_options(options, "price_"))
    return None
