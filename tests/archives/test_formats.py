"""An archive of every released format stays usable."""

from pathlib import Path

import numpy as np
import pytest

import rorx
from rorx.archive.layout import FORMAT
from rorx.archive.store import study_of
from rorx.cli import run

FIRST = Path(__file__).with_name("format_1.nc")


def test_every_format_has_its_archive():
    assert {path.name for path in FIRST.parent.glob("*.nc")} == {
        f"format_{n}.nc" for n in range(1, FORMAT + 1)
    }


def test_format_1_opens_whole():
    with rorx.open(FIRST) as ds:
        assert dict(ds.sizes) == {
            "tank": 2,
            "turbine_combo": 2,
            "price": 2,
            "lifespan": 2,
            "year": 2,
            "unit": 2,
        }
        assert ds.tank.values.tolist() == ["none", "Δεξαμενή"]
        assert ds.feasible.dtype == bool and ds.price.attrs["base"] == 0.1
        cell = ds.sel(lifespan=20).compute()
        annuity = (1 - 1.06**-20) / 0.06
        by_hand = (cell.revenue - cell.annual_cost) * annuity - cell.capex
        np.testing.assert_allclose(cell.npv, by_hand.transpose(*cell.npv.dims), rtol=1e-9)
        study = study_of(ds)
    record = study.records["flow"]
    assert (record.source, record.values.size, np.isnan(record.values).sum()) == (
        "synthetic_flow.csv",
        730,
        2,
    )
    assert study.prices.values.mean() == pytest.approx(0.09)


def test_format_1_verifies_and_extends(tmp_path, capsys):
    grown = str(tmp_path / "grown.nc")
    assert run(["verify", str(FIRST)]) == 0
    assert run(["extend", str(FIRST), "--set", "price=0.12", "-o", grown]) == 0
    assert run(["verify", grown]) == 0
    assert "NOT recomputed" not in capsys.readouterr().out


def test_a_result_that_was_corrected_since_is_called_so(capsys, tmp_path):
    """The weir is as rorx 0.1 wrote it, when a drowned unit kept its full flow."""
    weir = FIRST.with_name("corrected") / "weir_0_1.nc"
    assert run(["verify", str(weir)]) == 1
    said = capsys.readouterr().out
    assert "have since been corrected" in said and "A drowned unit now takes less flow" in said
    assert "FAILED" not in said and "damaged" not in said
    assert "since been corrected" in rorx.report(weir, tmp_path / "weir.html").read_text()
    with pytest.raises(rorx.InputError, match="do not mix"):
        rorx.extend(weir, price=0.3)


def test_format_1_merges_with_todays_results():
    with rorx.open(FIRST) as old:
        merged = rorx.merge(old, rorx.sweep(old, price=[0.2]))
        assert merged.price.values.tolist() == [0.08, 0.1, 0.2]
        assert list(merged.data_vars) == list(old.data_vars)


def test_format_2_opens_whole_and_verifies(capsys):
    path = FIRST.with_name("format_2.nc")
    with rorx.open(path) as ds:
        table, mill = ds.rorx.sites(price=0.1), rorx.load_study(ds, site="Mill")
        assert rorx.load_study(ds, site="Μύλος").records["flow"].times[-1] == np.datetime64("2002-12-01")
    assert (
        table.site.values.tolist() == ["Μύλος", "Mill", "Lost"] and "no such file" in table.problem.values[2]
    )
    by_hand = (table.revenue - table.annual_cost) * (1 - 1.06**-20) / 0.06 - table.capex
    np.testing.assert_allclose(table.npv, by_hand, rtol=1e-9)
    assert (mill.settings["gross_head"], np.isnan(mill.records["flow"].values).sum()) == (120, 2)
    assert run(["verify", str(path)]) == 0 and "NOT recomputed" not in capsys.readouterr().out
