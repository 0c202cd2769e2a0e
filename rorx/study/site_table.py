"""Check a table of cases with role = "site"."""

from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from rorx.errors import InputError
from rorx.records.parsing.log import counted
from rorx.records.record import FlowRecord
from rorx.study.dimensions import check_name, drop_remarks, is_empty, labels_of, table_columns
from rorx.study.outputs import describe
from rorx.study.parameters import PARAMETERS, READING_KEYS, STATABLE
from rorx.study.site_records import PLACE, Origin, Sites, stamp_of
from rorx.study.sources import locate, reading_options
from rorx.study.values import Problems, is_many, number, one_value, variable

_SHORT = {"lat": "latitude", "lon": "longitude", "long": "longitude"}
_DEGREES = {"latitude": (-90, 90), "longitude": (-180, 360)}
_OF_RECORD = ("file", *READING_KEYS)
_OWN = [name for name in PARAMETERS if name not in ("record", "currency")]  # that may differ by site


def is_site_table(table: Any) -> bool:
    return isinstance(table, Mapping) and str(table.get("role")).strip().lower() == "site"


def _stations(path: Path, options: Mapping[str, Any], names: Collection[str]) -> dict[str, list[Any]]:
    """What a netCDF file says of its stations, as a table; empty for any other file."""
    from rorx.records.stations import is_netcdf, station_table

    labels, found = station_table(path, options, [*names, *PLACE, *_SHORT]) if is_netcdf(path) else ([], {})
    for name, (_, unit) in found.items():
        ours = describe(name, "¤")
        spelled = {
            "",
            "1",
            ours.get("units", ""),
            ours.get("unit_label", "").replace("³", "3").replace("%", ""),
        }
        if ours and "currency" not in ours and unit not in spelled:
            raise InputError(
                f"{path.name} has {name} in {unit!r}, and rorx takes it in {ours.get('units', 'fractions')!r}. "
                "Convert it, or list the sites in a table of your own."
            )
    return {"label": labels, **{_SHORT.get(n, n): cells for n, (cells, _) in found.items()}} if labels else {}


def _table(
    raw: Mapping[str, Any], flow: dict[str, Any], folder: Path | None, notes: list[str]
) -> dict[str, list[Any]]:
    """The columns. A netCDF file of stations may be the table itself, and then becomes the `flow`'s file."""
    named = raw.get("file", None if "label" in raw else flow.get("file"))
    if isinstance(named, str | Path) and (own := _stations(locate(named, folder), _shared(flow), _OWN)):
        flow["file"] = named
        notes += [f"The sites' {', '.join(list(own)[1:])} were read from {Path(named).name}."] * (
            len(own) > 1
        )
        raw = own | {key: cells for key, cells in raw.items() if key != "file"}
    return {_SHORT.get(name, name): cells for name, cells in table_columns(raw, folder, _OF_RECORD).items()}


def _shared(flow: Mapping[str, Any]) -> dict[str, Any]:
    return reading_options({key: flow[key] for key in ("column", "where") if key in flow})


def _origins(
    labels: Collection[str],
    columns: dict[str, list[Any]],
    flow: dict[str, Any],
    folder: Path | None,
    beside: Any,
) -> dict[str, Origin]:
    """What [flow] says serves where a cell is empty. Stations of a netCDF file lend their places to the `columns`."""
    from rorx.records.stations import is_netcdf

    @cache
    def file_at(name: Any) -> tuple[Path | str, str, bool]:
        """Beside the study; failing that, beside the table."""
        reason = ""
        for written in (name, *([Path(beside).parent / str(name).replace("\\", "/")] if beside else [])):
            try:
                if (path := locate(written, folder)).exists():
                    return path, stamp_of(path), is_netcdf(path)
                reason = f"{path.name}: no such file. Check the name and the folder."
            except InputError as error:
                reason = str(error)
        return reason, reason, False

    @cache
    def stations_of(path: Path, shared: str) -> dict[str, dict[str, Any]]:
        try:
            table = _stations(path, _shared(flow | own), ())
        except InputError:  # it comes up again when the record is read
            return {}
        return {
            label: {n: table[n][i] for n in PLACE if n in table}
            for i, label in enumerate(table.get("label", ()))
        }

    given, origins, stamps = (
        {key: columns.pop(key) for key in _OF_RECORD if key in columns},
        {},
        dict[int, str](),
    )
    table = (Path(str(beside).replace("\\", "/")).name,) if beside else ()
    lent: dict[str, list[Any]] = {name: [] for name in PLACE if name not in columns}
    for place, label in enumerate(labels):
        own = {key: cells[place] for key, cells in given.items() if not _is_blank(cells[place])}
        source, options, where = (flow | own).get("file"), reading_options(flow | own), {}
        if isinstance(source, str | Path):
            source, stamp, netcdf = file_at(source)
            if netcdf and (stations := stations_of(source, repr(_shared(flow | own)))):
                where = stations.get(str(options.setdefault("station", label)), {})
            files = (source.name, *table) if isinstance(source, Path) else table
            origins[label] = Origin(source, stamp, options, netcdf and "station" in options, files)
        elif source is None:
            reason = "no flow record is named. Fill in its file." if "file" in given else None
            origins[label] = Origin(reason, files=table)
        elif isinstance(source, FlowRecord) or hasattr(source, "ndim"):
            options |= {"station": options.get("station", label)} if getattr(source, "ndim", 1) > 1 else {}
            stamps[id(source)] = stamps.get(id(source)) or stamp_of(source)
            origins[label] = Origin(source, stamps[id(source)], options, files=table)
        else:
            locate(source, folder)  # which says what is wrong with it
        for name, cells in lent.items():
            cells.append(where.get(name, ""))
    columns |= {name: cells for name, cells in lent.items() if not all(map(is_empty, cells))}
    return origins


def _is_blank(cell: Any) -> bool:
    return not is_many(cell) and is_empty(cell)


def _cell(name: str, raw: Any, types: Collection[str]) -> Any:
    if _is_blank(raw):
        return ""
    if name not in PLACE:
        return one_value(PARAMETERS[name], raw, types)
    low, high = _DEGREES[name]
    if not low <= (degrees := number(raw)) <= high:
        raise InputError(f"{degrees:g} is not a {name}. Give decimal degrees from {low} to {high}.")
    return degrees


def read_sites(
    dimension: str,
    raw: Mapping[str, Any],
    stated: Mapping[str, Any],
    types: Collection[str],
    folder: Path | None,
    held: Mapping[str, Origin],
    problems: Problems,
) -> tuple[Sites | None, list[str]]:
    """The sites, and notes on how they were read. The `held` records serve where no file is named."""
    flow, notes, sites = {key: stated[key] for key in _OF_RECORD if key in stated}, list[str](), None
    with problems.at(f"[cases.{dimension}]"):
        check_name(dimension)
        if others := sorted(
            stated.keys() & {"records", "duration_curve", "record"} | raw.keys() & {"baseline"}
        ):
            raise InputError(
                f"{others[0]} does not go with a table of sites, whose rows name their files. Remove it."
            )
        columns = _table(raw, flow, folder, notes)
        labels, beside = labels_of(columns.pop("label")), raw.get("file")
        if "file" in columns or "file" in flow or not held:
            if "file" not in columns | flow and (
                idle := [key for key in READING_KEYS if key in columns | flow]
            ):
                raise InputError(f"{idle[0]} says how to read a file, but there is none. Add file.")
            origins = _origins(labels, columns, flow, folder, isinstance(beside, str | Path) and beside)
        elif flow:
            raise InputError(
                f"{next(iter(flow))} says how to read a file, but these sites name none. Remove it."
            )
        else:
            origins = {label: held.get(label, Origin("no flow record is stored for it.")) for label in labels}
        notes += drop_remarks(dimension, columns, PLACE)
        checked = {}
        for name, cells in columns.items():
            with problems.at(f"[cases.{dimension}] {name}"):
                if name not in (*_OWN, *PLACE):
                    variable(name)
                    raise InputError("each site has one record, and names its file. Remove the column.")
                checked[name] = tuple(
                    _in_site(name, *pair, types) for pair in zip(labels, cells, strict=True)
                )
                if name not in PLACE and (empty := checked[name].count("")):
                    how = "is computed" if name in STATABLE else "is as in the base case"
                    notes.append(
                        f"[cases.{dimension}]: {name} is empty at {counted(empty, 'site')}, where it {how}."
                    )
        if ("latitude" in columns) != ("longitude" in columns):
            raise InputError("a site's place needs both latitude and longitude. Add the other.")
        sites = Sites(dimension, origins, checked)
    return sites, notes


def _in_site(name: str, label: str, raw: Any, types: Collection[str]) -> Any:
    try:
        return _cell(name, raw, types)
    except InputError as error:
        raise InputError(f"at site {label!r}, {error}") from None
