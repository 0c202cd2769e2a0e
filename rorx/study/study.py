"""A validated, immutable study."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Any, NoReturn, TypeVar

import numpy as np

from rorx.errors import InputError, named
from rorx.model.limits import PLANNING_RULES
from rorx.model.plant import PlantTables
from rorx.records.record import FlowRecord, PriceRecord
from rorx.study.inputs import Inputs, prepare_inputs
from rorx.study.parameters import COST_BASIS, PARAMETERS, SECTION_OF, SECTIONS, TANK_SIZES, alternatives
from rorx.study.site_records import Origin, Sites

Series = TypeVar("Series", FlowRecord, PriceRecord)


class Frozen(dict[str, Any]):
    """A table that cannot be changed."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a study cannot be changed; rorx.load_study(study, name=value) gives a new one")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Frozen, (dict(self),)


def freeze(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Frozen({key: freeze(item) for key, item in value.items()})
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(item if type(item) is float else freeze(item) for item in value)
    return value


def sealed(series: Series) -> Series:
    """A flow or price record whose arrays are its own and cannot be changed."""
    arrays: dict[str, Any] = {k: v.copy() for k, v in vars(series).items() if isinstance(v, np.ndarray)}
    for array in arrays.values():
        array.flags.writeable = False
    return replace(series, **arrays)


def overlaid(values: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters with `others` in place of the same ones, and of those that say the same in another way."""
    dropped = {name for other in others for name in alternatives(other)}
    return {name: value for name, value in values.items() if name not in dropped} | dict(others)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """One plant and the questions asked of it, with every file read in. Made by `rorx.load_study`."""

    title: str
    source: str  # the file's name, for messages
    settings: Mapping[str, Any]  # the parameters stated for the base case
    sweep: Mapping[str, tuple[Any, ...]]
    cases: Mapping[str, Mapping[str, tuple[Any, ...]]]  # dimension: label and parameters
    uncertainty: Mapping[str, Any]
    optimize: Mapping[str, Any]
    tables: Mapping[str, Any]  # types, conduits, tailwater, tailrace, tariff and the like
    plant_tables: PlantTables
    records: Mapping[str, FlowRecord]
    prices: PriceRecord | None
    roles: Mapping[str, str]  # of the tables of cases that state one
    baseline: Mapping[str, Any]  # the row of a table of cases with which all are compared; empty without one
    baseline_of: str  # that table
    notes: tuple[str, ...]  # on how its tables were read
    sites: Sites | None = None  # the table of cases with role = "site", which is not among `cases`

    @property
    def sizes(self) -> dict[str, int]:
        """Of its dimensions."""
        sizes = {self.sites.dimension: len(self.origins)} if self.sites else {}
        sizes |= {name: len(table["label"]) for name, table in self.cases.items()}
        return sizes | {name: len(values) for name, values in self.sweep.items()}

    @property
    def scenarios(self) -> int:
        return prod(self.sizes.values())

    @property
    def origins(self) -> Mapping[str, Origin]:
        return self.sites.origins if self.sites else {}

    def require_one_site(self) -> None:
        if self.sites is not None:
            name, first = self.sites.dimension, next(iter(self.origins))
            raise InputError(
                f"{self.source} has a table of sites, and this needs one of them. Pick it, such as {name}={first!r}: "
                "with --set or --sel, or in Python with load_study or sel."
            )

    @property
    def currency(self) -> str:
        return str(self.setting("currency"))

    @property
    def priced(self) -> bool:
        """Whether the price changes from hour to hour."""
        return self.prices is not None or "tariff" in self.tables

    def setting(self, name: str) -> Any:
        """The base case's value, stated or by default; None where there is neither."""
        if name in self.settings:
            return self.settings[name]
        if name == "price" and "price_path" in self.tables:
            return self.tables["price_path"][0]
        if name == "price" and self.priced:
            return None if self.sites else self.inputs().mean_price
        if PARAMETERS[name].built is not None:
            return PARAMETERS[name].built_in(*map(self.setting, COST_BASIS)).item()
        return next(iter(self.records), None) if name == "record" else PARAMETERS[name].default

    def role(self, dimension: str) -> str:
        """Whether a dimension holds a "design", of which the best is chosen, or an "assumption"."""
        if dimension not in self.cases:
            return "design" if PARAMETERS[dimension].design else "assumption"
        columns = (PARAMETERS[name] for name in self.cases[dimension] if name != "label")
        chosen = dimension == self.baseline_of or any(p.design or p.given for p in columns)
        return self.roles.get(dimension, "design" if chosen else "assumption")

    def inputs(self, tank: bool = False) -> Inputs:
        """The records and prices, ready to be simulated: hourly wherever there is a tank or a price shape."""
        self.require_one_site()
        hourly = tank or self.has_tank or self.priced
        if hourly not in self._inputs:
            rules = {
                name: self.setting(name) for name in ("year_start_month", "max_gap_days", "min_coverage")
            }
            with named(self.source):
                made = prepare_inputs(
                    self.plant_tables,
                    self.records,
                    self.prices,
                    self.tables.get("tariff"),
                    hourly,
                    self.setting("time_zone"),
                    rules,
                )
            path = self.tables.get("price_path", (1.0,))
            self._inputs[hourly] = replace(made, price_path=tuple(price / path[0] for price in path))
        return self._inputs[hourly]

    @cached_property
    def _inputs(self) -> dict[bool, Inputs]:
        return {}

    @cached_property
    def varied(self) -> frozenset[str]:
        """The parameters that are swept, in a table of cases, uncertain or free."""
        names = [*self.sweep, *(n for c in self.cases.values() for n in c), *self.uncertainty, *self.optimize]
        return frozenset([*names, *(self.sites.columns if self.sites else ())]) & PARAMETERS.keys()

    @cached_property
    def was_varied(self) -> frozenset[str]:
        """The same; for one scenario, those of the study from which it was taken."""
        return self.varied

    @property
    def has_tank(self) -> bool:
        return not (self.varied | self.settings.keys()).isdisjoint(TANK_SIZES)

    def replace(self, document: Mapping[str, Any] | None = None, /, **sections: Any) -> "Study":
        """The study of another document, or with other sections, on the same records. It is checked anew."""
        from rorx.study.build import build_study

        document = {**(self.document() if document is None else document), **sections}
        return build_study(document, self.source, None, self.records, self.prices, self.notes, self.origins)

    def planned(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """What a study with these values in its base case must state, for its tank to be run as this one's is."""
        plans = "tank_rule" in self.varied or self.setting("tank_rule") in PLANNING_RULES
        costs = self.setting("start_cost") or not self.varied.isdisjoint(("start_cost", "cost_model"))
        moved = plans and costs and "planning_price" not in self.settings and "price" in values
        return (
            {"planning_price": self.setting("price")}
            if moved and values["price"] != self.setting("price")
            else {}
        )

    def scenario(self, values: Mapping[str, Any] | None = None) -> "Study":
        """One scenario: the base case with these values, which are taken as valid. None removes one.

        A dimension of one value counts as stated. A study whose only tanks are swept has an empty one.
        """
        self.require_one_site()
        tables = (self.sweep, *self.cases.values())
        single = {n: v[0] for table in tables for n, v in table.items() if len(v) == 1 and n in PARAMETERS}
        settings = overlaid(overlaid(self.settings, single), values or {})
        settings = {n: v for n, v in (self.planned(settings) | settings).items() if v not in (None, "")}
        if self.has_tank and settings.keys().isdisjoint(TANK_SIZES):
            settings["tank_size"] = 0.0
        empty = freeze({})
        one = replace(
            self, settings=freeze(settings), sweep=empty, cases=empty, uncertainty=empty, optimize=empty
        )
        vars(one)["_inputs"] = self._inputs  # they depend on nothing that can vary
        vars(one)["was_varied"] = self.was_varied
        return one

    def document(self) -> dict[str, Any]:
        """The study as its file would hold it, with tables in place and without the flow and price files."""
        sections: dict[str, Any] = {section: {} for section in SECTIONS}
        for name, value in {**self.settings, **self.tables}.items():
            sections[SECTION_OF[name]][name] = value
        asked = {name: dict(getattr(self, name)) for name in ("sweep", "cases", "uncertainty", "optimize")}
        for name in self.roles.keys() & self.cases.keys():
            asked["cases"][name] = {"role": self.roles[name], **self.cases[name]}
        if (
            table := asked["cases"].get(self.baseline_of)
        ) is not None:  # a slice may have lost the baseline's own row
            listed = self.baseline["label"] in table["label"] and all(
                table[name][table["label"].index(self.baseline["label"])] == cell
                for name, cell in self.baseline.items()
                if name in table
            )
            whole = listed and self.baseline.keys() <= table.keys()
            asked["cases"][self.baseline_of] = {
                "baseline": self.baseline["label"] if whole else self.baseline,
                **table,
            }
        if self.sites is not None:
            table = {"role": "site", "label": tuple(self.origins), **self.sites.columns}
            asked["cases"] = {self.sites.dimension: table, **asked["cases"]}
        return {name: part for name, part in {"title": self.title, **sections, **asked}.items() if part}

    @cached_property
    def checksum(self) -> str:
        """Equal for studies that hold the same values and the same series."""
        digest = hashlib.sha256(
            json.dumps([self.document(), list(self.records), self.source, self.baseline]).encode()
        )
        for origin in self.origins.values():
            digest.update(origin.key.encode(errors="replace"))
        for series in (*self.records.values(), self.prices):
            for field in ("values", "times", "exceedance"):
                digest.update(
                    np.asarray(
                        b"" if getattr(series, field, None) is None else getattr(series, field)
                    ).tobytes()
                )
            digest.update(repr([getattr(series, f, None) for f in ("kind", "utc", "zone")]).encode())
        return digest.hexdigest()

    def __repr__(self) -> str:
        lines = [f"<rorx.Study {self.title or self.source!r}>"]
        lines += [f"  flow: {record.source or name}" for name, record in self.records.items()]
        lines += [f"  {name} = {value!r}" for name, value in self.settings.items()]
        if sizes := self.sizes:
            lines.append("  dimensions: " + " × ".join(f"{name} ({size})" for name, size in sizes.items()))
        return "\n".join(lines)
