"""Each published figure beside ours. `python -m tests.published` writes docs/validation.md."""

import sys
import warnings
from functools import cache

import numpy as np
import pandas as pd

import rorx
from rorx.model.turbines import FAMILIES, specific_speed, suction_head
from tests.helpers import ROOT, SCENARIOS
from validation.page import PARTS, part

PAGE = ROOT / "docs" / "validation.md"


def published(name, **options):
    return pd.read_csv(ROOT / "data" / "published" / f"{name}.csv", **options)


@cache
def argyri():
    return rorx.sweep(SCENARIOS / "argyri_tables.toml").compute()


def argyri_tables():
    """The paper's columns, and ours with the ending _ours."""
    table = published("drakaki_2025_tables_4_to_8", dtype={"label": str}).set_index("label")
    base = argyri().sel(capex_factor=1, discount_rate=0.06, lifespan=20, tank=list(table.index))
    table["tank_cost_ours"] = base.tank_cost
    for case, price in ((1, 0.097), (2, 0.1164)):
        at = base.sel(price=price)
        table[f"npv_{case}_ours"], table[f"irr_percent_{case}_ours"] = at.npv, at.irr * 100
        table[f"benefit_cost_{case}_ours"] = at.benefit_cost
    return table


def largest_viable(**at):
    npv = argyri().npv.sel({"price": 0.097, "capex_factor": 1, "discount_rate": 0.06, "lifespan": 20} | at)
    return npv.tank[npv > 0].values[-1]


def cavaticcio_plans():
    table, ds = published("bragalli_2023_table_3"), rorx.sweep(SCENARIOS / "cavaticcio.toml").energy.compute()
    plans = zip(table.head_model, table.efficiency_model, strict=True)
    return table.assign(ours=[ds.sel(head_model=h, efficiency_model=e).item() / 1000 for h, e in plans])


@cache
def hyper_designs():
    table = published("yildiz_2015_tables_2_5_to_2_7").set_index("label")
    ds = rorx.sweep(SCENARIOS / "hyper_tables.toml").sel(design=list(table.index)).compute()
    table["case"] = [label.split()[0] for label in table.index]
    table["annuity_ours"], table["wall_ours"] = ds.equivalent_annuity / 1e6, ds.wall_thickness * 100
    table[["rpm_1_ours", "rpm_2_ours"]] = ds.speed.values
    lowest = []
    for label, row in table.iterrows():  # at the thesis's own speeds
        heads = []
        for j, name in enumerate(row.turbine_combo.split("+")):
            unit = ds.sel(design=label).isel(unit=j)
            specific = specific_speed(
                row[f"rpm_{j + 1}"], unit.unit_design_flow.item(), unit.design_head.item()
            )
            heads.append(suction_head(FAMILIES[name], specific, unit.design_head.item(), 900))
        lowest.append(np.fmin.reduce(heads))
    return table.assign(suction_ours=lowest, annuity_gap=table.annuity_ours / table.annuity_millions - 1)


def speed_matches():
    table = hyper_designs()
    theirs, ours = table[["rpm_1", "rpm_2"]].to_numpy(), table[["rpm_1_ours", "rpm_2_ours"]].to_numpy()
    return int((np.abs(theirs - ours) < 1).sum()), int(np.isfinite(theirs).sum())


def suction_matches():
    table = hyper_designs().dropna(subset="suction_head")
    return int(((table.suction_head - table.suction_ours).abs() <= 0.1).sum()), len(table)


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)).replace("nan", "-") + " |" for line in lines)


def pair(theirs, ours, form):
    return f"{theirs:{form}} / {ours:{form}}"


def _drakaki():
    forms = {"npv": ",.0f", "irr_percent": ".2f", "benefit_cost": ".2f"}
    columns = {"tank_cost": ",.0f"} | {
        f"{name}_{case}": form for case in (1, 2) for name, form in forms.items()
    }
    rows = [
        [label, *(pair(r[c], r[f"{c}_ours"], f) for c, f in columns.items())]
        for label, r in argyri_tables().iterrows()
    ]
    header = [
        "Tank",
        "Cost, €",
        *(f"{name}, case {c}" for c in ("I", "II") for name in ("NPV (€)", "IRR (%)", "B/C")),
    ]
    ds = argyri()
    tank_b = ds.npv.sel(tank="B", price=0.097, capex_factor=1) / 1000
    findings = [
        ["Best tank by NPV, in all scenarios", "B", ", ".join(np.unique(ds.rorx.best("npv").tank))],
        ["Largest viable tank at the base case", "2", largest_viable()],
        ["at a price 5% higher", "3", largest_viable(price=0.10185)],
        ["at a discount rate of 5%", "3", largest_viable(discount_rate=0.05)],
        ["at a lifespan of 22 years", "3", largest_viable(lifespan=22)],
        ["at a lifespan of 6 years", "1", largest_viable(lifespan=6)],
        ["B's NPV over rates and lifespans, k€", "80 to 965", f"{tank_b.min():.1f} to {tank_b.max():.1f}"],
    ]
    return f"""## Storage tanks (Drakaki et al. 2025)

Study: `scenarios/argyri_tables.toml`. The paper's flow record is not published, so its surplus energies (Table 6)
are inputs here, and **are not validated**. The tank rule itself reproduces every worked example of its section 2.3.

{markdown(header, rows)}

{markdown(["Finding", "Paper", "rorx"], findings)}

The paper computes with the rounded net price 0.097 €/kWh, and 1.2 times that in case II. Its tank C is 3.0 m high,
where the rule that fits its other ten gives 2.5 m, so the study states the heights. It prints the negative rates
of case I to one decimal.
"""


def _bragalli():
    plans = [
        [
            r.plan,
            r.head_model,
            r.efficiency_model,
            pair(r.energy_mwh, r.ours, ",.0f"),
            f"{r.ours / r.energy_mwh - 1:+.2%}",
        ]
        for r in cavaticcio_plans().itertuples()
    ]
    ds = rorx.curves(SCENARIOS / "cavaticcio.toml")
    peak = ds.group_efficiency.max() - ds.group_efficiency.sel(flow=10.5)
    points = [
        ["Net head at 3 m³/s, m", "15.1", f"{ds.net_head.sel(flow=3):.2f}"],
        ["Net head at 15 m³/s, m", "13.4", f"{ds.net_head.sel(flow=15):.2f}"],
        ["Flow at the nominal head, m³/s", "near 9", f"{np.interp(-14.3, -ds.net_head, ds.flow):.2f}"],
        ["Best global efficiency at, m³/s", "near 7", f"{ds.best_global_flow:.1f}"],
        ["Best group efficiency at, m³/s", "near 10.5", f"{ds.best_group_flow:.1f} (**a miss**)"],
    ]
    return f"""## Variable head and efficiency (Bragalli et al. 2023)

Study: `scenarios/cavaticcio.toml`. The paper's conduit sizes and duration curve are not published. The study takes
the losses from its Table 2, and two numbers of its duration curve are fitted to Table 3. So the energies are
**a consistency check, not a validation**.

{markdown(["Plan", "Head", "Efficiency", "Energy, MWh", "Difference"], plans)}

{markdown(["Figure", "Paper", "rorx"], points)}

The miss lies in the paper's own polynomial, whose peak is {peak * 100:.2f} points above its value at 10.5 m³/s.
"""


def _yildiz():
    table = hyper_designs()
    rows = [
        [
            label,
            pair(r.annuity_millions, r.annuity_ours, ".3f"),
            f"{r.annuity_gap:+.1%}",
            *(pair(r[f"rpm_{j}"], np.floor(r[f"rpm_{j}_ours"]), ".0f") for j in (1, 2)),
            pair(r.suction_head, r.suction_ours, ".2f"),
            pair(r.wall_cm, r.wall_ours, ".1f"),
        ]
        for label, r in table.iterrows()
    ]
    header = [
        "Design",
        "Annuity, M$",
        "Difference",
        "Speed 1, rpm",
        "Speed 2, rpm",
        "Suction head, m",
        "Wall, cm",
    ]
    gaps = "; ".join(
        f"{g.min():+.1%} to {g.max():+.1%} in case {c}" for c, g in table.groupby("case").annuity_gap
    )
    suction = "{} of {}".format(*suction_matches())
    return f"""## Designs and costs (Yildiz 2015)

Study: `scenarios/hyper_tables.toml`. The thesis's efficiency and duration curves exist only as pictures, so its
designs and mean powers are inputs here, and its energies **are not validated**. What it calls NPV is
`equivalent_annuity`, and its power is the yearly mean.

- Annuities differ by {gaps}. **Case I is a miss**, for a reason not found.
- The speed rule picks {"{} of its {}".format(*speed_matches())} speeds.
- At the thesis's own speeds, the lower suction head of a design is within 0.1 m in {suction} rows.

{markdown(header, rows)}
"""


def page():
    return f"""# Validation

How far rorx can be trusted, the misses included.

{"".join(part(name) + chr(10) for name in PARTS)}## The source papers

Published figures beside those of rorx, as "published / rorx". Nothing is tuned to match.
`make docs` writes what follows from the studies in `scenarios/` and the tables in `data/published/`.

None of the three sources publishes its flow record, so no published energy checks rorx from end to end. The
simulation is checked in `tests/` against a slow plain implementation of the same equations, friction against the
`fluids` package, and IRR against `pyxirr`.

{_drakaki()}
{_bragalli()}
{_yildiz()}"""


if __name__ == "__main__":
    warnings.simplefilter("error", rorx.RorxWarning)
    PAGE.write_text(page(), encoding="utf-8")
    print(f"Wrote {PAGE.relative_to(ROOT)}", file=sys.stderr)
