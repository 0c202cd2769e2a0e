"""Read a study file, and lay overrides over it."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rorx.errors import InputError, did_you_mean, named
from rorx.files import user_path
from rorx.records.parsing.text import read_text
from rorx.study.build import QUESTIONS, build_study
from rorx.study.parameters import PARAMETERS, SECTION_OF, SECTIONS, SOURCE_KEYS, alternatives
from rorx.study.sites import open_site
from rorx.study.study import Study
from rorx.study.values import is_many, is_table

StudyLike = Study | str | os.PathLike[str] | Mapping[Any, Any]
# A quoted file name. TOML would take the backslashes of a Windows path for escapes.
_FILE_NAME = re.compile(r'(=\s*)"([^"\'\n]*\\[^"\'\n]*\.[A-Za-z][A-Za-z0-9]{1,3})"')


def load_study(path: StudyLike, /, **overrides: Any) -> Study:
    """Read and check a study.

    Parameters
    ----------
    path : path, dict, Study or xarray.Dataset
        A TOML file, a dictionary of the same shape, another study, or a result, which stands for `ds.rorx.study()`.
        Its units are m, m³/s, m³, kW, kWh and years; ratios are fractions, and money is in its currency.
    **overrides
        One value sets the base case, and narrows that parameter's dimension, if it has one, to the value. A list or a
        range table sweeps the parameter, and None removes a key. The name of a table of cases with one of its labels
        picks that case; for a table of sites, it opens that site as a study, and a list keeps those sites.

    Returns
    -------
    Study
        With every file read in. It cannot be changed.

    Examples
    --------
    With the files that `rorx init` writes:

    >>> study = rorx.load_study("study.toml", gross_head=200, lifespan=[20, 30])
    >>> study.settings["gross_head"], study.sweep["lifespan"]
    (200.0, (20, 30))
    """
    if isinstance(path, Study):
        study = path
    elif hasattr(path, "rorx"):  # a Dataset
        part, overrides = at_site(path, overrides)
        study = part.rorx.study()
    elif isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".nc":
        raise InputError(
            f"{path} is an archive, not a study file. Give rorx.open({str(path)!r}) in its place."
        )
    else:
        if not isinstance(path, str | os.PathLike | Mapping):
            raise InputError(f"a study is a file name or a dictionary, not a {type(path).__name__}.")
        source, folder = (
            ("study", Path()) if isinstance(path, Mapping) else (Path(path).name, user_path(path).parent)
        )
        document = path if isinstance(path, Mapping) else parse(read_text(user_path(path)), source)
        tables = document.get("cases") if isinstance(document.get("cases"), Mapping) else None
        keys = {n: v for n, v in overrides.items() if n in (*SECTION_OF, "title") and n not in (tables or ())}
        study = build_study(_override(document, keys, source), source, folder)
        overrides = {
            name: value for name, value in overrides.items() if name not in keys or name in study.varied
        }
    if study.sites is not None and (wanted := overrides.get(study.sites.dimension)) is not None:
        del overrides[study.sites.dimension]
        with named(study.source):
            study = (
                replace(study, sites=study.sites.only(list(wanted)))
                if is_many(wanted)
                else open_site(study, wanted)
            )
    if not overrides:
        return study
    prices = None if "price_file" in overrides else study.prices
    document = _override(study.document(), overrides, study.source)
    return build_study(document, study.source, Path(), study.records, prices, study.notes, study.origins)


def at_site(ds: Any, overrides: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A result at the site that the overrides pick, so that its own design counts; and the other overrides."""
    picks = {n: str(v) for n, v in overrides.items() if n in ds.dims and ds[n].attrs.get("role") == "site"}
    picks = {name: label for name, label in picks.items() if label in ds[name].values}
    return ds.sel(picks), {name: value for name, value in overrides.items() if name not in picks}


def with_dimensions(study: Study, dimensions: Mapping[str, Any]) -> Study:
    """The study with these entries added to its [sweep]; the base case stays as it is."""
    wrapped = {name: v if v is None or is_many(v) else [v] for name, v in dimensions.items()}
    document = study.document()
    for name, values in wrapped.items():
        if name not in PARAMETERS:
            raise InputError(f"{study.source}: {name} cannot be swept. {did_you_mean(name, PARAMETERS)}")
        document = _release(document, [name], ("cases",) if values is not None else ("cases", "sweep"))
        if values is not None:
            document = _release(document, alternatives(name), ("cases", "sweep"))
            document["sweep"] = {**document.get("sweep", {}), name: values}
    return study.replace(document) if wrapped else study


def parse(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_FILE_NAME.sub(_keep_backslashes, text))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip()[:70] if found else ""
        remedy = (
            'Put text and percentages in straight quotes ("6%"), use decimal points, and give each key once.'
        )
        raise InputError(
            f"{source} is not valid TOML: {error}{f': {line}' if line else ''}\n{remedy}"
        ) from None


def _keep_backslashes(match: re.Match[str]) -> str:
    """Leave a name whose backslashes are all proper escapes of themselves or of a code point."""
    escaped = "\\" not in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", match[2])
    return match[0] if escaped else f"{match[1]}'{match[2]}'"


def parse_settings(settings: Sequence[str]) -> dict[str, Any]:
    """Overrides from `--set name=value`. A value is TOML, None, or else plain text."""
    overrides = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or not name or not text:
            raise InputError(f"--set {setting}: write it as name=value, such as --set price=0.11.")
        name = name.split(".", 1)[1] if name.split(".")[0] in SECTIONS and "." in name else name
        try:
            overrides[name] = None if text == "None" else tomllib.loads(f"value = {text}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError, ValueError):
            listed = text.startswith("[") and text.endswith("]")  # the shell took the quotes
            overrides[name] = [item.strip() for item in text[1:-1].split(",")] if listed else text
    return overrides


def _release(document: Mapping[str, Any], names: Sequence[str], parts: Sequence[str]) -> dict[str, Any]:
    """The document without these keys in these parts."""

    def without(table: Any) -> Any:
        return {k: v for k, v in table.items() if k not in names} if isinstance(table, Mapping) else table

    def of_cases(table: Any) -> Any:
        written = isinstance(table, Mapping) and isinstance(table.get("baseline"), Mapping)
        return without(table) | {"baseline": without(table["baseline"])} if written else without(table)

    result = dict(document)
    for part in (part for part in parts if isinstance(document.get(part), Mapping)):
        table = document[part]
        result[part] = {k: of_cases(v) for k, v in table.items()} if part == "cases" else without(table)
    return result


def _put(document: dict[str, Any], part: str, name: str, value: Any) -> None:
    if isinstance(document.get(part, {}), Mapping):  # otherwise validation reports the part
        document[part] = {**document.get(part, {}), name: value}


def _override(original: Mapping[str, Any], overrides: Mapping[str, Any], source: str) -> dict[str, Any]:
    document = dict(original)
    for name, value in overrides.items():
        if name == "title":
            document[name] = "" if value is None else value
        elif name not in SECTION_OF or name in (document.get("cases") or ()):
            document = _pick_case(document, name, value, source)
        elif name in PARAMETERS and is_many(value) and not (name == "penstock_price" and is_table(value)):
            document = _release(document, [name], ("cases",))
            document = _release(document, alternatives(name), ("sweep", "cases"))
            _put(document, "sweep", name, value)
        else:
            swept = (
                isinstance(document.get("sweep"), Mapping) and name in document["sweep"] and value is not None
            )
            rivals = SOURCE_KEYS if name in SOURCE_KEYS else alternatives(name)
            document = _release(document, rivals, SECTIONS + QUESTIONS)
            document = _release(document, [name], SECTIONS + (QUESTIONS[1:] if swept else QUESTIONS))
            if name.endswith("file") and isinstance(value, str | os.PathLike):
                value = Path(value).absolute() if Path(value).is_file() else value  # else beside the study
            if swept:
                _put(document, "sweep", name, [value])
            if value is not None:
                _put(document, SECTION_OF[name], name, value)
    return document


def _pick_case(document: dict[str, Any], name: str, label: Any, source: str) -> dict[str, Any]:
    cases = document.get("cases", {})
    if name not in cases:
        raise InputError(
            f"{source}: cannot set {name}: unknown key. {did_you_mean(name, [*SECTION_OF, *cases])}"
        )
    if label is None:
        return {**document, "cases": {other: table for other, table in cases.items() if other != name}}
    labels = cases[name]["label"]
    if str(label) not in labels:
        raise InputError(
            f"{source}: [cases.{name}] has no case {str(label)!r}. {did_you_mean(label, labels)}"
        )
    row = labels.index(str(label))
    columns = {key: cells for key, cells in cases[name].items() if key not in ("role", "baseline")}
    picked = cases[name] | {key: [cells[row]] for key, cells in columns.items()}
    if isinstance(picked.get("baseline"), str):  # it stays the baseline, though it is no longer a case
        picked["baseline"] = {key: cells[labels.index(picked["baseline"])] for key, cells in columns.items()}
    return {**document, "cases": {**cases, name: picked}}
