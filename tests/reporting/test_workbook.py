"""LibreOffice recalculates the lender's workbook. Without it the test skips, or fails if RORX_REQUIRE_OFFICE is 1."""

import os
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest

import rorx
from rorx.cli import run
from rorx.engine.books import COLUMNS
from rorx.engine.plan import compute
from rorx.reporting.workbook import write_workbook
from rorx.study.outputs import OUTPUTS
from tests.helpers import SCENARIOS, plant
from tests.model.finance_cases import as_study, drawn_terms

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
CHANGES = {
    "interest_rate": 0.07,
    "lifespan": 41,
    "construction_years": 1,
    "repayment": "sculpted",
    "capex": 7e6,
    "price": 0.13,
}


@pytest.mark.slow
def test_libreoffice_gets_rorxs_numbers_also_after_a_change(tmp_path):
    if not (office := shutil.which("soffice")):
        (pytest.fail if os.environ.get("RORX_REQUIRE_OFFICE") == "1" else pytest.skip)(
            "no LibreOffice: soffice is not on PATH"
        )
    studies = [rorx.load_study(as_study(drawn_terms(seed))) for seed in range(6)]
    studies += [
        rorx.load_study(SCENARIOS / "bank.toml").scenario(),
        rorx.load_study(plant(), lifespan=30, replacement="upfront"),
    ]
    expected = {}
    for number, study in enumerate(studies):
        write_workbook(study, path := tmp_path / "written.xlsx")
        for changes in ({}, CHANGES):
            book = openpyxl.load_workbook(path)  # which drops the stored values
            for _, cell, _, key, *_ in book["Inputs"].iter_rows(min_row=2):
                cell.value = changes.get(key.value, cell.value)
            book.save(tmp_path / (name := f"{number}_{len(changes)}.xlsx"))
            expected[name] = rorx.load_study(study, **changes | {"debt_share": study.setting("debt_share")})
    options = [
        f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}",
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "done",
    ]
    subprocess.run([office, *options, *expected], cwd=tmp_path, check=True, capture_output=True, timeout=300)
    for name, study in expected.items():
        book, figures = openpyxl.load_workbook(tmp_path / "done" / name, data_only=True), compute(study, {})
        results = {row[0]: row[1] for row in book["Results"].values}
        for key in (
            "npv",
            "irr",
            "debt",
            "min_dscr",
            "p90_dscr",
            "llcr",
            "equity_npv",
            "equity_irr",
            "after_tax_npv",
            "after_tax_irr",
        ):
            if np.isfinite(figures.get(key, np.nan)):
                assert results[OUTPUTS[key].label] == pytest.approx(figures[key], rel=1e-6), (name, key)
        columns = {column[0]: column[1:] for column in zip(*book["Cash flow"].values, strict=True)}
        for key, values in rorx.cash_flow(study).items():
            found = [
                cell if isinstance(cell, int | float) else np.nan
                for cell in columns[COLUMNS[key][0]][: values.size]
            ]
            np.testing.assert_allclose(found, values, rtol=1e-9, atol=1e-4, err_msg=f"{name} {key}")


def test_the_command_writes_formulas_and_users_text_stays_text(tmp_path, capsys):
    path = str(tmp_path / "lender.xlsx")
    assert (
        run(
            [
                "cash-flow",
                str(SCENARIOS / "bank.toml"),
                "--set",
                "title={=1+1}",
                "--set",
                "currency==A1",
                "-o",
                path,
            ]
        )
        == 0
    )
    assert "To equity" in capsys.readouterr().out
    book = openpyxl.load_workbook(path)
    assert (book["Results"]["A1"].value, book["Results"]["A1"].data_type) == ("{=1+1}", "s")
    assert all(cell.data_type != "f" for row in book["Inputs"] for cell in row)
    assert all(
        cell.data_type == "f" for row in book["Cash flow"].iter_rows(min_row=2, min_col=2) for cell in row
    )
