"""Damaged files give a result or an InputError, and never another exception."""

import random
import warnings

import numpy as np
import pytest

from rorx.errors import InputError, RorxWarning
from rorx.records.flow import read_duration_curve, read_flow
from rorx.records.prices import read_prices
from rorx.records.study_tables import read_numbers, read_table
from rorx.records.summary import summarise

pytestmark = pytest.mark.usefixtures("either_length")


def sample(head, form, count=14):
    return "\n".join(
        [head, *(form.format(i=i + 10, q=i * 7 % 5 + 1, f=30 - i) for i in range(count))]
    ).encode()


SAMPLES = [
    sample("date,flow (m3/s)", "2001-01-{i},{q}.5"),
    sample("Einheit:;l/s\nDatum;Zeit;Wert", "{i}.01.2001;00:00;{q},25"),
    sample(
        "# x\nagency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\n5s\t5s\t20d\t6s\t14n",
        "U\t01\t2001-01-01 {i}:00\tCST\t{q}",
    ),
    sample("", "01999999 2001 01 {i} {q}.00 A"),
    sample("flow", "{q}.5"),
    sample("exceedance (%),flow", "{i},{f}"),
    sample("station,parameter,date,hour,value,unit", "A,flow,200101{i},{q},{q}.5,cfs"),
    sample("year,jan,feb,mar,apr,may,jun,jul,aug,sep,oct,nov,dec", "20{i}" + ",{q}.5" * 12, 3),
    sample('"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]"', '"20.01.2021 {i}:00 - 20.01.2021 {i}:59","{q}.5"'),
    sample("2001\nday,oct,nov,dec,jan,feb,mar,apr,may,jun,jul,aug,sep", "{i}" + ",{q}.5" * 12, 20),
    sample("year month " + " ".join(map(str, range(1, 32))), "20{i} {q}" + " {q}.5" * 31, 4),
    sample("EUR/MWh\ndate," + ",".join(map(str, range(1, 25))), "2001-01-{i}" + ",{q}.5" * 24, 3),
    sample("site," + ",".join(f"2001-0{m}-01" for m in range(1, 9)), "{i}" + ",{q}.5" * 8, 1),
    sample("month,2001,2002", "{q},{q}.5,{f}"),
    sample("#CUNITl/s|*|", "010101{i}00 {q}.5"),
    sample("label;price;rate", "case {i};{q},5;{q}%"),
]
PIECES = [
    *(bytes([c]) for c in b"\n\r\t ,;.\"'-+:/#%|0912eETZ\x00\xff\xb3"),
    *(
        s.encode()
        for s in (
            "1e999",
            "1e308",
            "nan",
            "9" * 25,
            "-999",
            "²",
            "٣",
            "１",
            "İ",
            "\u2028",
            "24:00",
            "\n\n",
            "1800",
        )
    ),
]
READERS = [read_flow, read_duration_curve, read_prices, read_table, lambda path: read_numbers(path, 2)]


def damage(rng):
    data = bytearray(rng.choice(SAMPLES))
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        at, kind = rng.randrange(len(data) + 1), rng.random()
        if kind < 0.55:
            data[at : at + rng.randrange(3)] = rng.choice(PIECES)
        elif kind < 0.7:
            del data[at : at + rng.choice([1, 10, 60, 1000])]
        elif kind < 0.85:
            data[at:at] = rng.choice(SAMPLES)[rng.randrange(60) :][: rng.randrange(120)]
        else:
            data = data.replace(rng.choice(PIECES), rng.choice(PIECES))
    return bytes(data)


def read_all(path):
    """The number of readers that accept a file."""
    accepted = 0
    for read in READERS:
        try:
            result = read(path)
        except InputError as error:
            assert path.name in str(error)
            continue
        accepted += 1
        if read is read_flow:
            assert summarise(result)["valid"] > 0
            assert np.nanmin(result.values) >= 0 and not np.isinf(result.values).any()
            if result.times is not None and not result.monthly:
                assert (np.diff(result.times).astype(int) == result.step_seconds).all()
    return accepted


@pytest.mark.parametrize("seed", range(2))
def test_damaged_files(write, seed):
    warnings.simplefilter("ignore", RorxWarning)
    rng = random.Random(seed)
    assert sum(read_all(write(damage(rng))) for _ in range(80)) > 20
