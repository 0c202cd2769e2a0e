"""A table of sites, and where each site's record is. No record is read before it is needed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from rorx.errors import InputError, did_you_mean, unheard
from rorx.records.record import FlowRecord

PLACE = ("latitude", "longitude")
SITE_NAMES = (*PLACE, "rank", "problem", "caution", "mean_flow", "record_years")  # coordinates of a screening
Reading = FlowRecord | str | None  # a record, why it cannot be read, or nothing for a site that needs none
_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a record is: a file, an array, or a function that gives the `Reading`. Text says why there is none."""

    source: Path | Callable[[], Reading] | str | Any
    stamp: str = ""  # differs wherever the record does
    options: Mapping[str, Any] = field(default_factory=dict)
    among_stations: bool = False
    files: tuple[str, ...] = ()  # the names of the record's file and the table's, which no output may replace

    @property
    def key(self) -> str:
        """Equal for those that give the same record."""
        return repr((self.stamp, self.options))


def stamp_of(source: Any) -> str:
    if not isinstance(source, Path):
        from dask.base import tokenize

        return str(
            tokenize(
                vars(source) if isinstance(source, FlowRecord) else (source, getattr(source, "attrs", None))
            )
        )
    try:
        status = source.stat()
    except (OSError, ValueError):
        return source.name
    return f"{source.resolve()} {status.st_size} {status.st_mtime_ns}"


def _without_folder(error: InputError, source: Any) -> str:
    """The reason is stored with the results, which name no folder."""
    return str(error).replace(str(source), source.name) if isinstance(source, Path) else str(error)


def _read_one(origin: Origin) -> Reading:
    from rorx.records.flow import read_flow

    if origin.source is None or isinstance(origin.source, str):
        return origin.source
    if callable(origin.source):
        return origin.source()
    try:
        return read_flow(origin.source, **origin.options)
    except InputError as error:
        return _without_folder(error, origin.source)


def _read_together(origins: Sequence[Origin]) -> Sequence[Reading]:
    from rorx.records.stations import read_stations

    first = origins[0]
    if isinstance(first.source, Path) and stamp_of(first.source) != first.stamp:
        raise InputError(f"{first.source.name} has changed since the study was loaded. Load the study again.")
    if not first.among_stations:
        return [_read_one(first)] * len(origins)
    try:
        return read_stations(Path(str(first.source)), [origin.options for origin in origins])
    except InputError as error:
        return [_without_folder(error, first.source)] * len(origins)


def read_all(origins: Sequence[Origin]) -> list[Reading]:
    """The stations of one file are read in one go, and a record that sites share only once."""
    groups: dict[Any, list[int]] = {}
    for place, origin in enumerate(origins):
        shared = ("column", "where") if origin.among_stations else origin.options
        key = origin.stamp, origin.among_stations, repr([(name, origin.options.get(name)) for name in shared])
        groups.setdefault(key, []).append(place)
    found: dict[int, Reading] = {}
    with unheard():  # each record carries its own warnings
        for places in groups.values():
            found.update(zip(places, _read_together([origins[place] for place in places]), strict=True))
    return [found[place] for place in range(len(origins))]


@dataclass(frozen=True, eq=False)
class Reader:
    """The task that reads some sites."""

    origins: Sequence[Origin]

    def __call__(self) -> list[Reading]:
        return read_all(self.origins)

    def using(self, copies: Mapping[Origin, Origin]) -> "Reader":
        return Reader([copies.get(origin, origin) for origin in self.origins])


@dataclass(frozen=True, eq=False)
class Sites:
    dimension: str
    origins: Mapping[str, Origin]  # by label, in the table's order
    columns: Mapping[str, tuple[Any, ...]]  # `PLACE` and parameters; "" marks an empty cell

    @cached_property
    def labels(self) -> dict[str, int]:
        """Each with its row."""
        return {label: place for place, label in enumerate(self.origins)}

    @property
    def parameters(self) -> list[str]:
        return [name for name in self.columns if name not in PLACE]

    def place(self, label: Any) -> int:
        if str(label) not in self.labels:
            raise InputError(
                f"[cases.{self.dimension}] has no site {str(label)!r}. {did_you_mean(label, self.labels)}"
            )
        return self.labels[str(label)]

    def row(self, label: str) -> dict[str, Any]:
        """A site's own parameters."""
        return {name: self.columns[name][self.place(label)] for name in self.parameters}

    def only(self, labels: Sequence[Any]) -> "Sites":
        places = [self.place(label) for label in labels]
        columns = {name: tuple(cells[place] for place in places) for name, cells in self.columns.items()}
        return replace(
            self, origins={str(label): self.origins[str(label)] for label in labels}, columns=columns
        )

    def readings(self) -> Iterator[tuple[str, Reading]]:
        """Of every site in turn. Few are in memory at a time, and at first only one is read."""
        labels, first, count = list(self.origins), 0, 1
        while some := labels[first : first + count]:
            found = read_all([self.origins[label] for label in some])
            yield from zip(some, found, strict=True)
            size = max((own.values.size for own in found if isinstance(own, FlowRecord)), default=1)
            first, count = first + count, min(4 * count, _AT_ONCE, 4_000_000 // size + 1)
