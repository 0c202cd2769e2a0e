"""Write a study out as files again: its document, and a table for each record."""

import re
import tempfile
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import tomli_w

from rorx.archive.workspace import check_output
from rorx.errors import InputError, unheard
from rorx.files import replacing
from rorx.records.record import FlowRecord, PriceRecord
from rorx.study.load import load_study
from rorx.study.sources import ONLY_RECORD
from rorx.study.study import Study

_CLOCKS = {0: "WET/WEST", 1: "CET/CEST", 2: "EET/EEST"}  # by the hours that their winter is ahead of UTC


def _csv(columns: dict[str, Any]) -> str:
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n", na_rep="NaN")


def _flow_table(record: FlowRecord) -> str:
    flows = {"flow (m3/s)": record.values}
    if record.exceedance is not None:
        return _csv({"exceedance": record.exceedance} | flows)
    if record.times is None:
        return _csv({name: np.nan_to_num(values, nan=-9999) for name, values in flows.items()})
    days = not record.utc and (record.times == record.times.astype("datetime64[D]")).all()
    times = np.datetime_as_string(record.times, "D" if days else "s", "UTC" if record.utc else "naive")
    return _csv({"time": times} | flows)


def _price_table(prices: PriceRecord) -> str:
    heading, times = "time", np.datetime_as_string(prices.times, "s", "UTC" if prices.utc else "naive")
    if prices.utc and prices.zone:
        winter = datetime(int(times[0][:4]), 1, 1, tzinfo=ZoneInfo(prices.zone)).utcoffset()
        hours = winter.total_seconds() / 3600 if winter else 0
        if hours in _CLOCKS and prices.zone.startswith("Europe/"):
            local = pd.DatetimeIndex(prices.times, tz="UTC").tz_convert(prices.zone)
            heading, times = f"time ({_CLOCKS[int(hours)]})", np.array([time.isoformat() for time in local])
    return _csv(
        {heading: times, f"price ({prices.currency + '/' if prices.currency else 'per '}kWh)": prices.values}
    )


def _files(study: Study, name: str) -> dict[str, str]:
    stem, files, sources = Path(name).stem, {}, {}
    for place, (key, record) in enumerate(study.records.items(), 1):
        ending = "" if key == ONLY_RECORD else f"_{place}_{re.sub(r'[^A-Za-z0-9]+', '_', key)[:40]}"
        sources[key] = f"{stem}_flow{ending}.csv"
        files[sources[key]] = _flow_table(record)
    document = study.document()
    if list(sources) == [ONLY_RECORD]:
        key = "duration_curve" if study.records[ONLY_RECORD].kind == "duration" else "file"
        document["flow"] = {key: sources[ONLY_RECORD], **document.get("flow", {})}
    elif sources:
        document["flow"] = {"records": sources, **document.get("flow", {})}
        if "record" not in study.varied:
            document["flow"].setdefault("record", study.setting("record"))
    if study.prices is not None:
        files[f"{stem}_prices.csv"] = _price_table(study.prices)
        document["economics"] = {"price_file": f"{stem}_prices.csv", **document.get("economics", {})}
    return files | {name: tomli_w.dumps(dict(sorted(document.items(), key=lambda item: item[0] != "flow")))}


def _same_inputs(first: Study, second: Study) -> bool:
    def series(study: Study) -> list[Any]:
        rivers = study.inputs().rivers.values()
        return [
            v
            for r in rivers
            for v in (r.series.years.labels, r.series.flow, r.price_shape, r.statistics.mean)
        ]

    pairs = zip(series(first), series(second), strict=True)
    return all(
        np.shape(a) == np.shape(b) and np.allclose(a, b, 1e-12, 1e-14, equal_nan=True) for a, b in pairs
    )


def recover_study(study: Study, path: Path) -> list[Path]:
    """Write the study to `path` and its records beside it, if they read back the same. Nothing is replaced."""
    study.require_one_site()
    files = _files(study, path.name)
    targets = [path.with_name(name) for name in files]
    for target in targets:
        check_output(target, sum(map(len, files.values())))
        if target.exists():
            raise InputError(f"{target} exists, and may be an original. Choose another name.")
    with tempfile.TemporaryDirectory(prefix="rorx-") as folder, unheard():
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        try:
            faithful = _same_inputs(study, load_study(Path(folder, path.name)))
        except InputError:
            faithful = False
    if not faithful:
        raise InputError(
            f"{path}: this study's records would not read back the same from tables. Give the archive itself "
            "wherever a study is wanted: rorx run ARCHIVE.nc -o NEW.nc"
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    for target, text in zip(targets, files.values(), strict=True):
        with replacing(target) as temporary:
            temporary.write_text(text, encoding="utf-8")
    return targets[::-1]
