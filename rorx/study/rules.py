"""Check a study's [flow.rules.NAME] and its closed months."""

import re
from collections.abc import Mapping
from typing import Any

from rorx.errors import InputError
from rorx.model.permit import Permit
from rorx.study.parameters import PARAMETERS
from rorx.study.values import RULE_NAME, Problems, is_many, keys_of, one_value, whole_number


def is_name(value: Any) -> bool:
    """Whether a value of `environmental_flow` names one of the study's own rules."""
    return isinstance(value, str) and bool(re.fullmatch(RULE_NAME, value))


def _closed(raw: Any) -> list[int]:
    if not is_many(raw) or isinstance(raw, Mapping):
        raise InputError("closed_months is a list of months, such as [4, 5] for April and May.")
    return sorted({whole_number(month, 1, 12) for month in raw})


def _rule(name: str, raw: Any) -> dict[str, Any]:
    if not is_name(name):
        raise InputError(
            'a rule\'s name starts with a letter, and is neither "greek" nor like "q95". Rename it.'
        )
    table = keys_of(raw, ("monthly",), ("closed_months",))
    if not is_many(table["monthly"]) or isinstance(table["monthly"], Mapping) or len(table["monthly"]) != 12:
        raise InputError("monthly must be a list of 12 values, from January.")
    monthly = [one_value(PARAMETERS["environmental_flow"], value) for value in table["monthly"]]
    if named := [value for value in monthly if is_name(value)]:
        raise InputError(
            f'{named[0]!r} is not a flow. Give m³/s, a share of the mean ("10%") or an exceedance flow ("q95").'
        )
    return {"monthly": monthly} | (
        {"closed_months": _closed(table["closed_months"])} if "closed_months" in table else {}
    )


def read_rules(raw: Mapping[str, Any], problems: Problems) -> tuple[dict[str, Any], dict[str, Permit]]:
    """The tables in their normal form, and the rules by name."""
    tables: dict[str, Any] = {}
    if "closed_months" in raw:
        with problems.at("[flow]", "closed_months"):
            tables["closed_months"] = _closed(raw["closed_months"])
    if not isinstance(written := raw.get("rules", {}), Mapping):
        problems.add("[flow]", key="rules", text="write each rule as a table, [flow.rules.NAME].")
        written = {}
    rules = dict.fromkeys(written, Permit(("0",) * 12))  # so that a faulty rule is not also called unknown
    for name, table in written.items():
        with problems.at(f"[flow.rules.{name}]"):
            tables.setdefault("rules", {})[name] = own = _rule(name, table)
            rules[name] = Permit(tuple(map(str, own["monthly"])), tuple(own.get("closed_months", ())))
    for closed in {(), *(rule.closed for rule in rules.values())}:
        if len({*closed, *tables.get("closed_months", ())}) == 12:
            problems.add("[flow]", key="closed_months", text="the plant would never run. Leave a month open.")
    return tables, rules
