"""Turn a study's document into a `Study`, reporting all that is wrong with it at once."""

from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

from rorx.errors import InputError, did_you_mean
from rorx.records.record import FlowRecord, PriceRecord
from rorx.study.dimensions import read_baseline, read_cases, read_sweep
from rorx.study.display import in_sentence
from rorx.study.optimize import read_optimize
from rorx.study.parameters import PARAMETERS, SECTION_OF, SECTIONS, SOURCE_KEYS, alternatives
from rorx.study.plant_tables import read_plant_tables
from rorx.study.rules import is_name
from rorx.study.site_records import SITE_NAMES, Origin
from rorx.study.site_table import is_site_table, read_sites
from rorx.study.sources import read_price_file, read_records
from rorx.study.study import Study, freeze, sealed
from rorx.study.uncertainty import read_uncertainty
from rorx.study.values import Problems, is_many, is_table, number, one_value

QUESTIONS = ("sweep", "cases", "uncertainty", "optimize")


def _split(document: Mapping[str, Any], problems: Problems) -> tuple[dict[str, Any], dict[str, Any]]:
    """The base case's keys from all sections together, and the sections that ask questions."""
    stated: dict[str, Any] = {}
    asked: dict[str, Any] = {name: {} for name in QUESTIONS}
    for section, table in document.items():
        if section == "title":
            if not isinstance(table, str):
                problems.add("", key="title", text="must be text, in quotes.")
        elif section in SECTION_OF:
            problems.add(
                "", key=section, text=f"stands outside its section. Move it under [{SECTION_OF[section]}]."
            )
        elif section not in SECTIONS + QUESTIONS:
            problems.add(f"[{section}]", f"unknown section. {did_you_mean(section, SECTIONS + QUESTIONS)}")
        elif not isinstance(table, Mapping):
            problems.add("", key=section, text=f"must be a section. Write [{section}] on a line of its own.")
        elif section in QUESTIONS:
            asked[section] = dict(table)
        else:
            for key, value in table.items():
                if key not in SECTION_OF:
                    problems.add(
                        f"[{section}]", key=key, text=f"unknown key. {did_you_mean(key, SECTION_OF)}"
                    )
                # A given result has no natural section, so any will do.
                elif SECTION_OF[key] != section and not (key in PARAMETERS and PARAMETERS[key].given):
                    problems.add(
                        f"[{section}]",
                        key=key,
                        text=f"is in the wrong section. Move it to [{SECTION_OF[key]}].",
                    )
                elif key in stated:
                    problems.add(f"[{section}]", key=key, text="is given twice. Keep one.")
                else:
                    stated[key] = value
    return stated, asked


def _price_path(raw: Any) -> list[float]:
    prices = [number(price) for price in raw] if is_many(raw) and not isinstance(raw, Mapping) else []
    if not 0 < len(prices) <= PARAMETERS["lifespan"].high or prices[0] <= 0 or min(prices) < 0:
        raise InputError(
            "must list the price per kWh of each year from the first, such as [0.12, 0.11, 0.09]."
        )
    return prices


def build_study(
    document: Mapping[str, Any],
    source: str = "study",
    folder: Path | None = None,
    records: Mapping[str, FlowRecord] | None = None,
    prices: PriceRecord | None = None,
    notes: tuple[str, ...] = (),
    origins: Mapping[str, Origin] | None = None,
) -> Study:
    """`records`, `prices` and the sites' `origins` serve where the document names no files, as a `Study`'s does not."""
    problems = Problems()
    stated, asked = _split(document, problems)
    tables, plant_tables = read_plant_tables(stated, folder, problems)
    of_sites = {
        name: asked["cases"].pop(name) for name, table in list(asked["cases"].items()) if is_site_table(table)
    }
    read = {} if of_sites else read_records(stated, folder, problems)
    records = read if of_sites or stated.keys() & set(SOURCE_KEYS) else records or {}
    prices = read_price_file(stated, folder, problems) or prices
    if "tariff" in stated:
        from rorx.model.prices import check_tariff

        for problem in check_tariff(stated["tariff"]):
            problems.add("[[economics.tariff]]", problem)
        tables["tariff"] = stated["tariff"]

    if "price_path" in stated:
        with problems.at("[economics]", "price_path"):
            tables["price_path"] = _price_path(stated["price_path"])

    settings = {}
    for name in (name for name in stated if name in PARAMETERS):
        if name == "penstock_price" and is_table(stated[name]):
            continue
        with problems.at(f"[{SECTION_OF[name]}]", name):
            settings[name] = one_value(PARAMETERS[name], stated[name], plant_tables.types)
    sweep = read_sweep(asked["sweep"], plant_tables.types, problems)
    cases, roles, passed_over = read_cases(asked["cases"], settings, plant_tables.types, folder, problems)
    baseline_of, baseline = read_baseline(asked["cases"], cases, settings, plant_tables.types, problems)
    sites = None
    for name, table in of_sites.items():
        if name != (first := next(iter(of_sites))):
            problems.add(f"[cases.{name}]", f"[cases.{first}] lists sites too. Join the two tables.")
            continue
        sites, said = read_sites(name, table, stated, plant_tables.types, folder, origins or {}, problems)
        passed_over += said
    if (
        "records" in stated
        and not of_sites
        and not any("record" in t for t in (stated, sweep, asked["uncertainty"], *cases.values()))
    ):
        sweep = {"record": tuple(records), **sweep}
    study = Study(
        title=str(document.get("title", "")),
        source=source,
        settings=freeze(settings),
        sweep=freeze(sweep),
        cases=freeze(cases),
        uncertainty=freeze(read_uncertainty(asked["uncertainty"], plant_tables.types, problems)),
        optimize=freeze(read_optimize(asked["optimize"], plant_tables.types, problems)),
        tables=freeze(tables),
        plant_tables=plant_tables,
        records=freeze({name: sealed(record) for name, record in records.items()}),
        prices=prices and sealed(prices),
        roles=freeze(roles),
        baseline=freeze(baseline),
        baseline_of=baseline_of,
        notes=(*notes, *passed_over),
        sites=sites,
    )
    _check_together(study, problems)
    problems.raise_for(source)
    return study


def _check_together(study: Study, problems: Problems) -> None:
    """What only shows when the parts are seen together."""
    places = {"[sweep]": study.sweep, **{f"[cases.{name}]": table for name, table in study.cases.items()}}
    by_site = study.sites.columns if study.sites else {}
    places |= {f"[cases.{study.sites.dimension}]": by_site} if study.sites else {}
    for name in sorted(study.varied):
        holders = [place for place, table in places.items() if name in table]
        holders += ["[optimize]"] * (name in by_site and name in study.optimize)
        if len(holders) > 1:
            problems.add("", key=name, text=f"varies in both {holders[0]} and {holders[1]}. Keep one.")
    for names in (study.settings.keys(), study.varied):
        for first, second in combinations((name for name in PARAMETERS if name in names), 2):
            if second in alternatives(first):
                what = in_sentence(PARAMETERS[first].label)
                problems.add(
                    f"[{SECTION_OF[first]}]", f"{first} and {second} both give the {what}. Keep one."
                )
    chosen = [
        *(v for table in places.values() for v in table.get("record", ())),
        study.settings.get("record"),
    ]
    for name in dict.fromkeys(chosen):
        if name is not None and name not in study.records and not problems:
            problems.add(
                "", key="record", text=f"there is no record {name!r}. {did_you_mean(name, study.records)}"
            )

    tried = [table.get("environmental_flow", ()) for table in places.values()]
    tried += [
        study.uncertainty.get("environmental_flow", {}).get("choice", ()),
        (study.settings.get("environmental_flow"),),
    ]
    for name in dict.fromkeys(value for values in tried for value in values if is_name(value)):
        if name not in study.plant_tables.rules:
            remedy = did_you_mean(name, study.plant_tables.rules) if study.plant_tables.rules else ""
            problems.add(
                "[flow]",
                key="environmental_flow",
                text=f"{name!r} is not a rule. Give {PARAMETERS['environmental_flow'].valid}. {remedy}".strip(),
            )
    for name in {*study.cases, *([study.sites.dimension] if study.sites else [])} & (
        study.varied | study.settings.keys()
    ):
        problems.add(f"[cases.{name}]", "has the name of a parameter that the study uses. Choose another.")
    for name in {*study.sizes} & {*SITE_NAMES} if study.sites else ():
        problems.add(f"[cases.{name}]", "has a name that a screening needs for itself. Choose another.")
    if study.sites is None:
        check_records(study, problems)
    _check_prices(study, problems)


def check_records(study: Study, problems: Problems) -> None:
    """Whether they are of a kind that serves the rest of the study."""
    kinds = {record.kind for record in study.records.values()}
    if study.tables.keys() & {"rules", "closed_months"} and kinds - {"dated"}:
        problems.add(
            "[flow]",
            "rules by month and closed months need a flow record with dates. Give one, or remove them.",
        )
    if study.has_tank and "duration" in kinds:
        problems.add(
            "[tank]",
            "the flow is a duration curve or a sorted list, which has lost the order of the days that a "
            "tank depends on. Give a record in time order, or remove the tank.",
        )
    if study.priced and kinds != {"dated"} and not problems:
        problems.add(
            "[economics]", "hourly prices and tariffs need a flow record with dates. Use a flat price."
        )


def _check_prices(study: Study, problems: Problems) -> None:
    if study.prices is not None and "tariff" in study.tables:
        problems.add("[economics]", "price_file and [[economics.tariff]] both give the price. Keep one.")
    if study.priced and (given := {"energy", "surplus"} & (study.varied | study.settings.keys())):
        problems.add(
            "[economics]",
            f"a given {min(given)} has no hours to lay prices over. Remove it, or use a flat price.",
        )
    if study.prices is not None and study.prices.currency not in (None, study.currency):
        problems.add(
            "[economics]",
            key="price_file",
            text=f"its prices are in {study.prices.currency}, and the study is in "
            f'{study.currency}. Set currency = "{study.prices.currency}", or convert the file.',
        )
