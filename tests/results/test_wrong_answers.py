"""Answers for another plant than the one that is meant, inputs that cannot act, and the engineering checks."""

import html
import re

import numpy as np
import pandas as pd
import pytest
import tomli_w

import rorx
from rorx.cli import run
from rorx.results.headline import cautions, headline
from rorx.results.summary import summarize
from rorx.results.tables import leading_designs, side_by_side
from tests.helpers import EAGLE_CREEK, plant, synthetic_flow

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
LAYOUTS = {"label": ["short", "middle", "long"], "gross_head": [80, 120, 170], "other_cost": [4e5, 5e5, 6e5]}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(*words, study=None):
        if study:
            synthetic_flow().to_csv("flow.csv", index_label="date")
            (tmp_path / "s.toml").write_text(
                tomli_w.dumps(study | {"flow": study["flow"] | {"file": "flow.csv"}})
            )
        code = run(list(words))
        return code, " ".join("".join(capsys.readouterr()).split())

    return call


def warned(ds):
    return ds.attrs["warnings"]


def report_text(ds, folder):
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", rorx.report(ds, folder / "r.html").read_text())
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page)).split())


@pytest.mark.parametrize("combo", ["francis", "auto"])
def test_every_command_runs_the_optimum_of_an_archive(command, combo):
    study = plant(
        turbines={"turbine_combo": combo, "design_flow": 0.3},
        optimize={"design_flow": [0.2, 4]} | ({"turbine_types": ["pelton"]} if combo == "auto" else {}),
        uncertainty={"price": {"uniform": [0.07, 0.11]}, "samples": 64},
    )
    command("optimize", "s.toml", "-o", "o.nc", study=study)
    with rorx.open("o.nc") as stored:
        best = stored.rorx.best().compute()
    assert best.design_flow > 0.6
    for name in ("run", "sensitivity", "simulate", "curves"):
        code, said = command(name, "o.nc", "-o", f"{name}.nc")
        assert code == 0
        assert f"{best.design_flow.item():.2f}"[:3] in said.lower().split("design flow")[1][:12]
    with rorx.open("run.nc") as run, rorx.open("sensitivity.nc") as risk, rorx.open("simulate.nc") as steps:
        energies = [float(run.energy), float(risk.energy_mean), float(steps.power.mean()) * 8760]
    assert energies == pytest.approx([best.energy.item()] * 3, rel=1e-9)
    assert command("optimize", "o.nc", "-o", "again.nc")[0] == 0
    with rorx.open("again.nc") as again:
        assert again.rorx.best().npv == best.npv


def test_an_optimum_for_each_price_and_combination_gives_the_best_at_the_base_price():
    study = plant(sweep={"price": [0.03, 0.1], "turbine_combo": ["crossflow", "francis"]})
    ds = rorx.optimize(study, design_flow=(0.2, 4))
    for cell, expected in ((ds, ds.rorx.best(price=0.1)), (ds.sel(price=0.03), ds.rorx.best(price=0.03))):
        assert rorx.sweep(cell.rorx.study().scenario()).npv == pytest.approx(expected.npv.item())


@pytest.mark.parametrize(
    ("cut", "expected"),
    [
        ({"design_flow": 2, "turbine_combo": "pelton", "layout": "long"}, (2, "pelton", 170)),
        ({"design_flow": [2], "turbine_combo": ["pelton"], "layout": ["short"]}, (2, "pelton", 80)),
        ({"design_flow": [0.1, 2], "turbine_combo": "pelton", "layout": "short"}, (2, "pelton", 80)),
        ({}, (1.2, "francis", 120)),
    ],
)
def test_a_slice_stands_for_its_own_design(cut, expected, tmp_path):
    sweep = {"design_flow": [0.1, 1.2, 2], "turbine_combo": ["francis", "pelton"]}
    part = rorx.sweep(plant(sweep=sweep, cases={"layout": LAYOUTS})).sel(cut)
    with rorx.open(rorx.save(part, tmp_path / "part.nc")) as stored:
        steps = rorx.simulate(stored)
    flow, combo, head = expected
    alone = rorx.simulate(plant(), design_flow=flow, turbine_combo=combo, gross_head=head)
    np.testing.assert_array_equal(steps.power, alone.power)
    assert f"turbines {combo.title()}, design flow {flow} m³/s" in steps.attrs["notes"]
    assert (f"the case {np.ravel(cut['layout'])[0].item()!r}" if cut else "no case of layout") in steps.attrs[
        "notes"
    ]


def test_a_slice_that_lost_its_label_warns():
    with pytest.warns(rorx.RorxWarning, match="no longer says which design_flow"):
        rorx.sweep(plant(), design_flow=[1, 2]).isel(design_flow=1, drop=True).rorx.study()


@pytest.mark.parametrize("role", [None, "design", "assumption"])
def test_a_short_table_of_cases_is_shown_whole_and_its_role_decides(role, command, tmp_path):
    study = plant(cases={"layout": LAYOUTS | ({"role": role} if role else {})})
    _, said = command("run", "s.toml", study=study)
    with rorx.open("s.nc") as ds:
        page, summary = report_text(ds, tmp_path), summarize(ds)
        assert (headline(summary).title == "Recommended: layout long") == (role == "design")
        assert rorx.load_study(ds, layout="short").role("layout") == (role or "assumption")
        assert (
            rorx.extend(ds, layout={"label": ["x"], "gross_head": [90], "other_cost": [0]}).layout.role
            == ds.layout.role
        )
    for text in (said, page):
        assert all(re.search(rf"{label} -?\d", text) for label in LAYOUTS["label"])
        assert ('add role = "design"' in text) == (role is None)


def test_each_case_is_shown_with_its_own_best_design():
    ds = rorx.sweep(plant(cases={"layout": LAYOUTS}), design_flow=[0.4, 0.8, 1.2, 1.6, 2]).compute()
    (table,) = side_by_side(summarize(ds))
    assert [(row[0], float(row[1])) for row in table.rows] == list(
        ds.npv.idxmax("design_flow").to_series().items()
    )


def test_a_role_must_be_one_of_two():
    with pytest.raises(rorx.InputError, match=r'cases.layout.*role must be "design"'):
        rorx.load_study(plant(cases={"layout": LAYOUTS | {"role": "choice"}}))


@pytest.mark.parametrize("edit", ["lazy", "loaded", "one cell", "labels"])
@pytest.mark.parametrize("saved", [False, True])
def test_edited_values_are_never_joined_with_fresh_ones(edit, saved, tmp_path):
    ds = rorx.sweep(plant(), price=np.linspace(0.05, 0.15, 11))
    if edit == "labels":
        ds = ds.assign_coords(price=ds.price.values[::-1])
    elif edit == "one cell":
        ds.load().npv[1] *= 1.001
    else:
        ds = ds if edit == "lazy" else ds.compute()
        ds["npv"] = ds.npv - 0.25 * 11 * ds.revenue
    ds = rorx.save(ds, tmp_path / "a.nc") if saved else ds
    for grow in (
        lambda: rorx.extend(ds, price=0.2),
        lambda: rorx.merge(rorx.sweep(plant(), price=[0.2]), ds),
    ):
        with pytest.raises(rorx.InputError, match="was edited after it was computed"):
            grow()


def test_the_note_on_a_tariff_gives_the_mean_in_use():
    tariff = [{"price": 0.3, "hours": [0, 12]}, {"price": 0.1}]
    own, scaled = (rorx.sweep(plant(economics={"tariff": tariff} | more)) for more in ({}, {"price": 0.09}))
    assert "a mean of 0.2 EUR" in own.notes
    assert "rescales" not in warned(own)
    assert "a mean of 0.09 EUR" in scaled.notes
    assert "price = 0.09 rescales the tariff, whose own mean is 0.2" in warned(scaled)


def test_the_report_calls_a_searched_value_searched(tmp_path):
    ds = rorx.optimize(
        plant(turbines={"turbine_combo": "auto"}), design_flow=(0.3, 3), turbine_types=["francis"]
    )
    assert re.search(r"First unit's share [\d.]+% Searched: 5% to 95%", report_text(ds, tmp_path))


def test_inputs_that_cannot_act_on_a_given_result_are_named():
    drawn = {
        "flow_factor": {"normal": [0.9, 0.1]},
        "other_cost": {"uniform": [0, 1e6]},
        "price": {"uniform": [0.08, 0.1]},
    }
    study = plant(economics={"energy": 4e6, "capex": 3e6}, turbines={"availability": 0.9}, uncertainty=drawn)
    robust = rorx.optimize(study, design_flow=(0.5, 3), statistic="mean", samples=8)
    for said in (warned(rorx.sensitivity(study, samples=16)), warned(robust)):
        for name, given in (("flow_factor", "energy"), ("availability", "energy"), ("other_cost", "capex")):
            assert re.search(
                f"{name} (cannot act on the NPV|is varied but affects no result), since {given} is", said
            )
        assert "price " not in said
    assert "One energy stands for every design_flow" in warned(robust)


@pytest.mark.parametrize(
    ("stated", "tried", "words"),
    [
        ({"equipment_cost": 2e6}, {"design_flow": [1, 2]}, "One equipment_cost stands for every design_flow"),
        ({"capex": 2e6}, {"penstock_diameter": [1, 2]}, "One capex stands for every penstock_diameter"),
        ({"capex": 2e6}, {"tank_volume": [0, 500]}, "One capex stands for every tank_volume"),
        ({"tank_cost": 1e5}, {"tank_volume": [0, 500, 900]}, "One tank_cost stands for every tank_volume"),
        ({"tank_cost": 1e5}, {"tank_volume": [0, 500]}, None),
        ({"capex": 2e6}, {"price": [0.1, 0.2], "gross_head": [110, 120]}, None),
    ],
)
def test_one_quote_for_many_sizes_is_warned_of(stated, tried, words):
    said = warned(rorx.sweep(plant(economics=stated), **tried))
    assert words in said if words else "stands for every" not in said


def test_a_quote_for_each_case_is_not():
    offers = {"label": ["a", "b"], "design_flow": [1, 2], "equipment_cost": [1e6, 2e6]}
    assert "stands for every" not in warned(rorx.sweep(plant(cases={"offer": offers})))


def test_no_tank_costs_and_gives_nothing():
    ds = rorx.sweep(
        plant(tank={"tank_cost": 1.5e5, "surplus": 9e4, "tank_count": 2}), tank_volume=[0, 1000]
    ).compute()
    assert ds.tank_cost.values.tolist() == [0, 1.5e5]
    assert (ds.capex.diff("tank_volume"), ds.energy.diff("tank_volume")) == pytest.approx((1.5e5, 9e4))


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        (
            {"lifespan": 40},
            "2009, often far below today's prices, still give the yearly cost and the renewals.",
        ),
        ({"lifespan": 40, "annual_cost": 1e5}, "still give the renewals."),
        ({"annual_cost": 1e5}, None),
        ({"lifespan": 40, "equipment_cost": 4e6}, None),
    ],
)
def test_a_given_capex_keeps_the_caveat_for_what_is_left(stated, words):
    said = " ".join(cautions(summarize(rorx.sweep(plant(economics={"capex": 12e6} | stated)))))
    assert words in said if words else "2009" not in said


def test_set_none_removes_a_key_a_dimension_or_a_table(command):
    study = plant(economics={"capex": 9e9}, sweep={"price": [0.1, 0.2]}, cases={"layout": LAYOUTS})
    removed = [word for key in ("capex", "price", "layout") for word in ("--set", f"{key}=None")]
    assert command("run", "s.toml", *removed, study=study)[0] == 0
    with rorx.open("s.nc") as ds:
        assert float(ds.npv) == pytest.approx(float(rorx.sweep(plant()).npv))


SOUND = {
    "turbines": {"turbine_combo": "pelton", "design_flow": 1, "availability": 0.96},
}


@pytest.mark.parametrize(
    ("changes", "failed", "found"),
    [
        ({}, None, ""),
        (
            {"penstock_diameter": 0.55, "penstock_length": 50},
            "Penstock velocity",
            "5.26 m/s",
        ),  # 1.25 / (π 0.55² / 4)
        ({"loss_coefficient": 16, "penstock_length": 0}, "Head loss", "20.8%"),  # 16 × 1.25² / 120
        ({"tank_volume": 500, "design_flow": 2.4, "turbine_combo": "francis"}, "Starts", "a year"),
        ({"file": synthetic_flow(3300)}, "Record behind the P90", "9 years"),
        ({"availability": 1}, "Outages", "none"),
        ({"environmental_flow": 0}, "Environmental flow", "none"),
        ({"price": 90}, "Price", "per MWh"),
        ({"price": 600, "currency": "NOK", "capex": 3e7, "annual_cost": 1e6}, "Price", "per MWh"),
        ({"price": 20, "currency": "JPY", "capex": 9e8, "annual_cost": 1e7}, None, ""),
        ({"price": 0.6, "currency": "NOK"}, "Currency of the costs", "equipment_cost, steel_price in euros"),
        ({"design_flow": [0.2, 0.4]}, "Range tried", "design flow at the edge of the sweep"),
        ({"design_flow": [0.2, 1.5, 2.5], "tank_volume": [0, 9e6]}, None, ""),
    ],
)
def test_each_check_fails_alone(changes, failed, found):
    checks = rorx.sweep(
        rorx.load_study(plant(EAGLE_CREEK, **SOUND), **{"environmental_flow": 0.1} | changes)
    ).rorx.checks()
    assert checks.index[~checks.passed].tolist() == [failed] * bool(failed)
    assert not failed or found in checks.found[failed]


def test_checks_are_shown_by_the_command_and_the_report_and_marked_on_rivals(command, tmp_path):
    _, said = command("run", "s.toml", study=plant(sweep={"penstock_diameter": [0.5, 0.7]}))
    with rorx.open("s.nc") as ds:
        assert [row[-1] for row in leading_designs(summarize(ds)).rows] == [
            "",
            "penstock velocity, head loss",
        ]
        for text in (said, report_text(ds, tmp_path)):
            assert "FAILS penstock diameter at the edge of the sweep inside the range Widen the range" in text
            assert "Penstock velocity passes 3.9 m/s at most 5 m/s" in text


def test_a_turbine_is_never_choked_into_its_head_range():
    study = plant(
        site={"gross_head": 320, "penstock_length": 1400},
        turbines={"turbine_combo": "turgo", "design_flow": 0.3},
    )
    choked = rorx.sweep(study, penstock_diameter=[0.26]).squeeze()
    assert choked.design_head < 250
    assert not choked.feasible
    best = rorx.optimize(study, penstock_diameter=(0.15, 1), turbine_combo="auto", max_units=1)
    assert "turgo" not in best.turbine_combo


def test_both_p90s_of_energy_are_named_in_full(tmp_path):
    risk = rorx.sensitivity(plant(uncertainty={"flow_factor": {"normal": [1, 0.1]}}), samples=16)
    assert risk.energy_exceeded.long_name == "Long-term mean energy exceeded"
    assert "One-year P90" in report_text(rorx.sweep(plant()), tmp_path)


def test_remarks_in_a_table_of_cases_are_ignored_with_a_note(tmp_path):
    table = pd.DataFrame(
        {"label": ["a", "b"], "design_flow": [1, 2], "remarks": ["2 weeks", ""], "Lieferant": ["X", "Y"]}
    )
    table.to_csv(tmp_path / "t.csv", index=False)
    ds = rorx.sweep(rorx.load_study(plant(cases={"offer": {"file": str(tmp_path / "t.csv")}}), price=0.2))
    assert ds.design_flow.values.tolist() == [1, 2]
    assert ds.notes.count("was ignored as a remark") == 2
    for column in ({"turbine_comb": ["pelton"]}, {"fall": [30]}):
        with pytest.raises(rorx.InputError, match="unknown parameter"):
            rorx.load_study(plant(cases={"offer": {"label": ["a"], **column}}))


def test_single_precision_values_can_be_selected():
    ds = rorx.sweep(plant(), price=np.array([0.1, 0.111], np.float32))
    assert ds.price.values.tolist() == [0.1, 0.111]
