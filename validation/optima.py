"""The plant that rorx proposes for each daily gauge record at three heads: python -m validation.optima"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import rorx
from rorx.engine.plan import compute
from rorx.study.example import first_study
from validation.page import SHARED, rewrite, table

HEADS = (10, 60, 300)


def records():
    """Each daily file, with the keys that it needs to be read."""
    listed = pd.read_csv(SHARED / "gauges" / "expected.csv").fillna({"options": ""})
    for row in listed[listed.step == "1d"].itertuples():
        words, file = row.options.split(), SHARED / "gauges" / row.file
        reading = {
            key[2:].replace("-", "_"): value for key, value in zip(words[::2], words[1::2], strict=True)
        }
        yield file, reading


def optimum(file, reading, head):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.toml")
        path.write_text(first_study(file, head, path.parent, **reading), encoding="utf-8")
        study = rorx.load_study(path)
    best = rorx.optimize(study).rorx.best()
    flows = study.records["flow"].values
    offered = flows[~np.isnan(flows)] - compute(study, {}, ["reserved_flow"])["reserved_flow"]
    return {
        "turbines": best.turbine_combo.item() + " *" * bool(best.on_bound) + " †" * bool(best.npv < 0),
        "kW": best.capacity.item(),
        "exceedance": np.mean(offered >= best.max_flow.item()),
        "factor": best.capacity_factor.item(),
        "cost": (best.capex / best.capacity).item(),
        "velocity": best.penstock_velocity.item(),
    }


def main():
    warnings.simplefilter("ignore", rorx.RorxWarning)
    found, refused = [], []
    for file, reading in records():
        for head in HEADS:
            try:
                found.append(
                    {"river": file.stem.split("__")[-1], "head": head} | optimum(file, reading, head)
                )
            except rorx.InputError as error:
                refused.append(f"- Refused: {str(error).split(': ', 1)[-1].split(';')[0]}.")
    found = pd.DataFrame(found)
    medians = (
        found.groupby("head").median(numeric_only=True).reset_index().assign(river="**Median**", turbines="")
    )
    rows = [
        (
            r.river,
            r.head,
            r.turbines,
            f"{r.kW:,.0f}",
            f"{r.exceedance:.0%}",
            f"{r.factor:.0%}",
            f"{r.cost:,.0f}",
            f"{r.velocity:.1f}",
        )
        for r in pd.concat([medians, found]).itertuples()
    ]
    header = ["River", "Head, m", "Turbines", "kW", "Time full", "Capacity factor", "€/kW", "Pipe, m/s"]
    rewrite("optima", TEXT.format(table=table(header, rows), refused="\n".join(dict.fromkeys(refused))))


TEXT = """
## The plants that rorx proposes

The optimum of `rorx init --flow FILE --head H`, unedited, for real daily records. The plants are hypothetical. "Time full" is
the design exceedance: the share of days with water for the most flow. `*` stands at a bound, and † does not pay.
`python -m validation.optima` writes this.

{table}

Real small plants have capacity factors near 50%. The outliers follow from one rule: a further kW is built while it runs
for enough hours to pay for itself, whatever the river.

- At 10 m a kW costs most, so plants are small and mostly full. On small rivers nothing pays, and the least loss is a token plant.
- At 300 m a kW is cheap, so plants take the floods of one day in five. Snow-fed and flashy rivers then fall to 33 to 39%.
- The large rivers give plants of hundreds of MW on one pipe. Those are far outside the cost model, and no such head exists there.
- The crossflow wins small low-head sites partly because it is priced at half a Pelton, and the Kaplan's default curve is pessimistic there.
{refused}
"""

if __name__ == "__main__":
    main()
