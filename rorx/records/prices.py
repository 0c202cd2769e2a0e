"""Read a series of market prices."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from rorx.errors import warn
from rorx.records import series
from rorx.records.checks import check_prices
from rorx.records.parsing import grid, words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.hints import Hints, checked
from rorx.records.parsing.layouts import PRICE_LAYOUTS, Layout, describe, recognise
from rorx.records.parsing.log import ReadingLog, counted, listing, quote
from rorx.records.parsing.parts import within
from rorx.records.parsing.structure import read_with
from rorx.records.parsing.text import FilePath
from rorx.records.parsing.timing import Timed, drop_undated, stamped_at_end
from rorx.records.parsing.values import doubt_thousands, read_values
from rorx.records.parsing.zones import stated_zone
from rorx.records.record import PriceRecord
from rorx.records.wide import read_times

__all__ = ["PriceRecord", "read_prices"]

_CODES = "eur usd gbp chf nok sek dkk pln czk huf ron bgn try cad aud nzd brl inr jpy cny zar mxn rsd uah"
_CURRENCIES = {code: code.upper() for code in _CODES.split()} | {"€": "EUR", "euro": "EUR", "£": "GBP"}
_CURRENCY = re.compile(rf"(?<![a-z])c?({'|'.join(_CURRENCIES)})(?![a-z])")
_ENERGY = re.compile(r"(?<![a-z])([km])(?:w ?h(?:r|el?)?|(?:ega|ilo)watt ?hours?)(?![a-z])")
_CENTS = re.compile(
    r"(?<![a-z])(?:c|ct|cts|(?:euro|eur|us)?cents?|centimes?|c€|ceur|¢|p|pence|ore|rp|rappen|snt|gr)\.?"
    r"(?: ?(?:€|eur))?[ /]*(?:per |pro )?[km]w ?h"
)
_SERIES = re.compile(r"area|zone|bidding zone|price area|map code|area name|region|country|sequence")
_UNITS = '"EUR/MWh", "EUR/kWh" or "ct/kWh"'


def read_prices(
    path: FilePath,
    *,
    column: str | None = None,
    unit: str | None = None,
    date_format: str | None = None,
    where: str | Mapping[str, str | int] | None = None,
    header_line: int | None = None,
    date_column: str | None = None,
) -> PriceRecord:
    """Read hourly or finer prices, as currency per kWh for each hour.

    `column` names the column, or the zone where several are stacked. `unit` is needed where the file names
    none. The other options are those of `read_flow`.
    """
    log = ReadingLog(Path(path).name, prefix="price_")
    if unit is not None and _divisor(str(unit)) is None:
        raise log.error(f"price_unit {quote(unit)} is not a price of energy. Write it like {_UNITS}.")
    hints = Hints(**checked(log, date_format, where, header_line, column=column, date_column=date_column))

    def reader(table: Table, own: ReadingLog) -> PriceRecord:
        return _from_table(table, hints, None if unit is None else str(unit), own)

    record = read_with(path, log, reader, hints, join=_join)
    if gaps := int(np.isnan(record.values).sum()):
        log.note(f"{counted(gaps, 'hour')} of {len(record.values):,} without a price.")
    check_prices(record.times, record.values, log)
    for message in log.warnings:
        warn(message)
    return replace(record, source=log.source, notes=tuple(log.notes), warnings=tuple(log.warnings))


def _join(records: list[PriceRecord], log: ReadingLog) -> PriceRecord:
    if len(currencies := {record.currency for record in records} - {None}) > 1:
        raise log.error(f"the sheets are in {listing(sorted(map(str, currencies)))}. Give them all in one.")
    times, values = [record.times for record in records], [record.values for record in records]
    joined = grid.hourly(grid.chain(times, values, [record.utc for record in records], log), log)
    return replace(records[0], times=joined.times, values=joined.values)


def _currency(text: str) -> str | None:
    found = _CURRENCY.search(_plain(text))
    return _CURRENCIES[found[1]] if found else None


def _plain(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", text[:400])
    spaced = re.sub(r"(?i)(eur|usd|gbp|ct)(?=[km]wh)|(?<=price)(?=[a-z]{3}\b)", r"\1 ", text[:400])
    return words.fold(spaced).replace("_", " ")


def _divisor(text: str) -> int | None:
    """What a price in the unit that a text names is divided by to be per kWh."""
    plain = _plain(text)
    energies = set(_ENERGY.findall(plain))
    if len(energies) != 1:
        return None
    return (1000 if "m" in energies else 1) * (100 if _CENTS.search(plain) else 1)


def _from_table(table: Table, hints: Hints, unit: str | None, log: ReadingLog) -> PriceRecord:
    layout = recognise(table, PRICE_LAYOUTS)
    timed = read_times(table, layout, hints, log)
    if timed is None:
        raise log.error(
            "prices need a date and a time on each row. Add a column such as 2024-01-31 13:00, or set "
            "price_date_column."
        )
    table = timed.table
    numeric = [i for i in range(len(table.names)) if i not in timed.used and table.holds_numbers(i)]
    timed = series.chosen(drop_undated(timed, hints, log), hints.where, log)
    timed, column = _one_series(timed, hints.column, log)
    table = timed.table
    index = _price_column(table, numeric[-1:] if timed.lengthened else numeric, layout, column, unit, log)
    values = read_values(table, index, log)
    doubt_thousands(table, index, values, log)
    coded = np.isin(values, (-9999, -99999, -999999, 99999, 999999)) | (np.abs(values) > 1e15)
    if coded.any():
        log.warn(
            f"{values[coded][0]:g} is taken as a code for no price ({counted(int(coded.sum()), 'time')})."
        )
        values[coded] = np.nan
    if not np.isfinite(values).any():
        raise log.error(
            f"{quote(table.label(index))} holds no prices. Check the export, or set price_column."
        )
    series.refuse_stacked(timed, index, values, log)
    divisor, unit_name, currency = _unit(table, index, unit, log)
    zone = stated_zone([table.names[i] for i in timed.used], table.preamble, timed.stamps.local)
    zone = layout.zone if zone is None else zone
    if stamped_at_end(timed) and (timed.stamps.clock == 0).any():  # times that run to 24:00 are moved
        log.warn(
            "the header says that each time ends its interval, but it is read as the start, so every price is one "
            "step late. Write the start of each interval."
        )
    readings = grid.put_in_order(timed.stamps, values, table.lines, zone, log)
    hours = grid.hourly(readings, log)
    prices = hours.values / divisor
    if currency in ("EUR", "USD", "GBP", "CHF") and not 0.002 < (level := np.nanmean(np.abs(prices))) < 2:
        log.warn(f"prices average {level:.3g} {currency} a kWh. Check that they are in {unit_name}.")
    return PriceRecord(
        hours.times,
        prices,
        readings.utc,
        zone if isinstance(zone, str) else None,
        currency,
        layout=describe(layout, table),
        column=table.label(index),
        unit=unit_name,
    )


def _one_series(timed: Timed, column: str | None, log: ReadingLog) -> tuple[Timed, str | None]:
    """The rows of one zone and one auction, and `column` unless it was spent on choosing them."""
    if column is not None and words.fold(column) not in map(words.fold, timed.table.names):
        labels = [
            i for i in series.label_columns(timed) if not (column.isdigit() and timed.table.holds_numbers(i))
        ]
        exact = [i for i in labels if series.pick(timed.table.distinct(i), column, loosely=False)]
        if (rows := series.rows_named(timed.table, exact, column, log)) is not None:
            timed, column = timed.take(rows), None
    for index in timed.table.named(_SERIES):
        entries = timed.table.distinct(index)
        if index in timed.used or len(entries) < 2:
            continue
        found = [e for e in entries if words.words(e) in ("sequence 1", "sequence sequence 1")]
        if found or (
            words.bare(timed.table.names[index]) == "sequence" and (found := series.pick(entries, "1"))
        ):
            log.note(f"Of the auctions {listing(entries)}, the first was read.")
            found += [e for e in entries if words.words(e) == "without sequence"]
            timed = timed.take(timed.table.where(index, found))
        else:
            raise series.several(timed.table, [index], log)
    return timed, column


def _price_column(
    table: Table, numeric: list[int], layout: Layout, column: str | None, unit: str | None, log: ReadingLog
) -> int:
    if column is not None:
        return table.find(column, log)
    names = table.names
    declared = [i for i in numeric if any(re.fullmatch(p, words.fold(names[i])) for p in layout.values)]
    priced = [i for i in numeric if words.mentions(names[i], words.PRICE) or _is_rate(names[i])]
    neutral = [
        i
        for i in numeric
        if not any(words.mentions(names[i], p) for p in (words.FLOW, words.REMARK))
        and not (words.mentions(names[i], words.PERIOD) and within(table.sample(i), 0, 300))
        and not re.search("demand|load", words.fold(names[i]))
        and not words.is_named(names[i], words.IDENTIFIER)
        and not re.search(r"[(\[] ?[kmg]wh? ?[)\]]", words.fold(names[i]))
        and not words.other_quantity(names[i])
    ]
    found = [i for i in declared if i in priced] or priced or neutral
    found = [i for i in found if not table.is_constant(i)] or found
    if currency := _currency(unit or ""):
        found = [i for i in found if _currency(names[i]) in (currency, None)] or found
    if len(found) == 1:
        return found[0]
    if found:
        choices = listing((names[i] or i + 1 for i in found), 24)
        raise log.error(f"the file holds several prices. Set price_column to one of {choices}.")
    for i, name in enumerate(names):
        if _is_rate(name) and (cells := table.sample(i)):
            raise log.error(f"{quote(name)} holds text such as {quote(cells[0])}. Leave only the numbers.")
    raise log.error("no column of prices was found. Check the export, or set price_column.")


def _is_rate(text: str) -> bool:
    plain = _plain(text)
    money = _CURRENCY.search(plain) or _CENTS.search(plain) or re.search(r"(/|per |pro ) ?[km]wh", plain)
    return bool(money and _ENERGY.search(plain))


def _unit(table: Table, index: int, unit: str | None, log: ReadingLog) -> tuple[int, str, str | None]:
    """The divisor to a price per kWh, the unit in words, and the currency."""
    beside = [
        table.distinct(i) for i in table.named(words.UNIT) + table.named(re.compile("currency|wahrung"))
    ]
    for entries in beside:
        if len(set(map(words.words, entries))) > 1:
            raise log.error(f"the unit changes between {listing(entries)}. Keep the rows of one.")
    labels = [i for i in range(len(table.names)) if not table.holds_numbers(i) and table.is_constant(i)]
    beside += [table.sample(i)[:1] for i in labels if _is_rate(table.sample(i)[0])]
    own = [table.names[index], *(entry for entries in beside for entry in entries)]
    texts = [text for text in own if _divisor(text)][:1] or [
        line for line in table.preamble if _is_rate(line)
    ]
    stated = {_divisor(text) for text in texts}
    divisor = _divisor(str(unit)) if unit is not None else stated.copy().pop() if len(stated) == 1 else None
    if divisor is None:
        raise log.error(f"the file does not say what the prices are in. Set price_unit, such as {_UNITS}.")
    if stated and divisor not in stated:
        log.warn(f"the file says {quote(texts[0])}, but is read in {unit} because price_unit says so.")
    said = next(filter(None, map(_currency, [*own, *texts])), None)
    currency = _currency(unit or "") or said
    if said and said != currency:
        log.warn(f"the file says {said}, but is read as {currency}, unconverted, because price_unit says so.")
    money = "cents" if divisor in (100, 100_000) else currency
    energy = "MWh" if divisor >= 1000 else "kWh"
    return divisor, f"{money}/{energy}" if money else f"per {energy}", currency
