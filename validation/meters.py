"""rorx, HydroGenerate and a constant efficiency against the meters of real plants: python -m validation.meters [PYTHON]

PYTHON is the interpreter that has HydroGenerate, by default that of `make .venv-peers/.ready`.
"""

import json
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import rorx
from rorx.engine.plan import compute
from rorx.plots.style import BLUE, GREY, ORANGE
from validation import plants
from validation.optima import records
from validation.page import ROOT, SHARED, rewrite, table

MODELS = {"rorx": BLUE, "HydroGenerate": ORANGE, "Constant 0.85": GREY}
BRAZIL_TARGET, QUEBEC_TARGET, MONTHLY_TARGET = 0.045, 0.015, 0.03


def hydrogenerate(chosen, python):
    jobs = [{"flow": plant.flow.tolist(), **plant.simple} for plant in chosen]
    command = [python, ROOT / "validation" / "peer.py"]
    done = subprocess.run(command, input=json.dumps(jobs), stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout)


def errors(plant, peer):
    """Each model's error over the whole meter unfitted, and over its later part when fitted to the earlier."""
    ds = rorx.calibrate(
        plant.study, plant.meter, **({"fit": plant.fit, "until": plant.until} if plant.fit else {})
    )
    starts, hours = ds.time.to_index(), ds.hours.values
    seen = starts <= pd.Period(plant.until).end_time
    spans = pd.IntervalIndex.from_arrays(
        starts, starts + pd.to_timedelta(hours, "h").as_unit("s"), closed="left"
    )
    period = spans.get_indexer(plant.flow.index.as_unit("s"))
    constant = (
        9.81 * plants.CONSTANT * plant.simple["head"] * np.minimum(plant.flow, plant.simple["max_flow"])
    )
    others = (
        pd.Series(np.asarray(power)).groupby(period).mean().drop(-1, errors="ignore")
        for power in (peer, constant)
    )
    found, metered = {"name": plant.name, "ds": ds}, ds.metered_power.values * hours
    for model, power in zip(MODELS, (ds.power_before, *others), strict=True):
        energy = power.values * hours
        found[model, "unfitted"] = energy.sum() / metered.sum() - 1
        scale = metered[seen].sum() / energy[seen].sum()
        found[model, "scaled"] = (
            np.nan if seen.all() else scale * energy[~seen].sum() / metered[~seen].sum() - 1
        )
    found["rorx", "calibrated"] = float(ds.unseen_error) if plant.fit else np.nan
    return found


def cell(found, key):
    values = np.array([own[key] for own in found])
    values = values[~np.isnan(values)]
    if not values.size:
        return ""
    if len(found) == 1:
        return f"{values[0]:+z.1%}"
    return (
        f"{np.median(abs(values)):.1%} ({np.median(values):+z.0%}; {abs(values).max():.0%})"
        + f", {values.size} plants" * (values.size < len(found))
    )


def averaged_to_months():
    """The error of the energy from monthly means, spread and not, against that from the days."""
    found, rivers = [], 0
    for file, reading in records():
        days = rorx.read_flow(file, **reading).to_series()
        months = days.resample("MS").agg(["mean", "count"])
        whole = months["count"] == months.index.days_in_month
        days = days.where(whole.reindex(days.index, method="ffill"))
        monthly = months["mean"].where(whole).rename("flow (m3/s)")
        try:
            studies = [
                rorx.load_study(
                    {
                        "flow": {"file": flow, "environmental_flow": 0.1 * days.mean(), **more},
                        "site": {"gross_head": 60},
                    }
                )
                for flow, more in ((days, {}), (monthly, {}), (monthly, {"daily_variation": 0}))
            ]
            designs = {
                "turbine_combo": np.array([["francis"], ["kaplan"]]),
                "design_flow": days.mean() * np.array([0.7, 1.4]),
            }
            daily, *others = (compute(study, designs, ["energy"])["energy"].ravel() for study in studies)
        except rorx.InputError:  # no whole year
            continue
        found.append(np.array(others) / daily - 1)
        rivers += 1
    return rivers, *np.abs(np.concatenate(found, axis=1))


def draw(sets):
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    panels = figure.subplots(1, 2)
    for axes, stage in zip(panels, ("unfitted", "scaled"), strict=True):
        for place, found in enumerate(sets.values()):
            for shift, (model, colour) in zip((-0.25, 0, 0.25), MODELS.items(), strict=True):
                own = model == "rorx" and stage == "scaled" and not np.isnan(found[0][model, "calibrated"])
                values = np.array([100 * plant[model, "calibrated" if own else stage] for plant in found])
                across = place + shift + np.linspace(-0.07, 0.07, values.size)
                axes.scatter(
                    across, values, 16, colour, alpha=0.8, linewidths=0, label=None if place else model
                )
                axes.hlines(
                    np.nanmedian(values), place + shift - 0.11, place + shift + 0.11, "black", linewidth=1.2
                )
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set_xticks(range(len(sets)), list(sets))
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set(title="Nothing fitted: the whole meter", ylabel="(model − meter) / meter, %")
    panels[1].set(title="Fitted to the earlier part: the later part (a finer scale)")
    panels[1].legend(frameon=False, title="Bars mark the medians")
    figure.savefig(ROOT / "docs" / "images" / "meters.png", dpi=100)


def verdict(value, target):
    return f"The aim of {target:.1%} is " + ("met." if value <= target else "**missed**.")


def main(python=ROOT / ".venv-peers" / "bin" / "python"):
    if not plants.FOLDER.is_dir():
        sys.exit(f"{SHARED} is absent, so the page stays as it is.")
    warnings.simplefilter("ignore", rorx.RorxWarning)
    chosen = {
        "Brazil": list(plants.brazil()),
        "United States": list(plants.united_states()),
        "Québec": [plants.quebec(kind) for kind in ("francis", "kaplan")],
    }
    sets = {name: list(map(errors, own, hydrogenerate(own, python))) for name, own in chosen.items()}
    draw(sets)
    groups = {f"{name}, {len(sets[name])} plants": sets[name] for name in ("Brazil", "United States")}
    groups |= {own["name"]: [own] for own in sets["Québec"]}
    fitted = [("rorx", "calibrated"), *((model, "scaled") for model in MODELS)]
    brazil = np.abs([own["rorx", "calibrated"] for own in sets["Brazil"]])
    peer = np.median([abs(own["HydroGenerate", "scaled"]) for own in sets["Brazil"]])
    years = [own["ds"].yearly_error.sel(year=slice(2015, None)).values for own in sets["Québec"]]
    rivers, spread, unspread = averaged_to_months()
    text = TEXT.format(
        unfitted=table(["Plants", *MODELS], [[name, *(cell(own, (m, "unfitted")) for m in MODELS)] for name, own in groups.items()]),
        fitted=table(["Plants", *(f"{m}, {how}" for m, how in fitted)], [[name, *(cell(own, key) for key in fitted)] for name, own in groups.items()]),
        median=np.median(brazil), mean=brazil.mean(), over=(brazil > 0.1).sum(), brazil=verdict(np.median(brazil), BRAZIL_TARGET),
        peer=peer, rival="**less than rorx calibrated**" if peer < np.median(brazil) else "no less than rorx calibrated",
        doubted=sum(float(own["ds"].efficiency_factor) > 1.1 for own in sets["Brazil"]),
        years=[", ".join(f"{error:+z.1%}" for error in own) for own in years], quebec=verdict(np.abs(years).max(), QUEBEC_TARGET),
        rivers=rivers, monthly=verdict(np.median(spread), MONTHLY_TARGET),
        months=table(["Monthly means", "Median", "Worst"], [[name, f"{np.median(own):.1%}", f"{own.max():.0%}"] for name, own in (("Spread over the days", spread), ("With `daily_variation = 0`", unspread))]),
    )  # fmt: skip
    rewrite("meters", text)


TEXT = """
## Real plants

The error of the energy, (model − meter) / meter. For a set of plants a cell holds the median size of the errors, and in
brackets the median with its sign and the largest size. `python -m validation.meters` writes this part.

**Nothing fitted**, from published design data, with no outages and no environmental flow:

{unfitted}

**Fitted to the earlier part of each meter**, and judged on the later part. "Calibrated" is [`rorx calibrate`](calibration.md).
"Scaled" multiplies a model by the one factor that meets the earlier part's energy, which anyone can do by hand.

{fitted}

![Each plant's error under three models, unfitted and fitted](images/meters.png)

- **Brazil:** calibrated to the first half, the second half is missed by a median of {median:.2%} and a mean of {mean:.1%}, and
  by more than 10% at {over} plants. {brazil} {doubted} plants get an `efficiency_factor` above 1.1, which no machine
  explains: monthly natural flows give the energy better than they give the parameters.
- HydroGenerate, merely scaled, misses those second halves by a median of {peer:.1%}: {rival}.
- The range of `efficiency_factor` ends where the machines would lose nothing. That limit was set after a first run on
  these plants, which allowed up to 1.5 and gave a median of 4.66%. So they are not a wholly independent test.
- **Québec:** calibrated to 2013 and 2014, the three later years are missed by {years[0]} as Francis, and by
  {years[1]} as Kaplan. {quebec} Its operator may derive the flow from the power, which would flatter every model.
- **United States:** one yearly value before the check is too few for `calibrate`, so these are only scaled. Six plants
  lack flows for the end of 2014, so they count with 2013 alone, and not in the second table.
- **Unchecked:** a plant under 2 MW, a tank, and any small plant with flows measured at the site.

| Plants | Data | Assumed | Fitted |
| --- | --- | --- | --- |
| Brazil, 50 to 198 MW | Monthly natural flows of ONS; heads, losses and units from EPE's register; output from WRI's Global Power Plant Database (CC BY 4.0), summed from weeks | Candonga ends in October 2015, when its meter stops | `efficiency_factor`, `daily_variation`, `environmental_flow` |
| United States, 2 to 24 MW | Output of 2013 and 2014 from EIA by way of WRI; sizes from ORNL, heads from GloHydroRes and areas from USACE; daily USGS flows by way of CAMELS (Newman et al. 2015) | Flows scaled by area from a gauge up to 20 km off; the most flow from the capacity at an efficiency of 0.85; Kaplan under 30 m, else Francis | |
| Québec, one unnamed plant | Hourly levels, flows and power of 2013 to 2017, from course data of UQAC | 810 m³/s at most; the type, so both are tried; a straight tailwater rating through the first two years | `efficiency_factor`, `design_flow` |

All data are second-hand, from copies in public repositories. Several state no licence, so none is in this project.
A plant's units are taken as equal, and `design_flow` is the most flow over 1.25. HydroGenerate 1.4.1
runs as a diversion with its defaults. It and the constant efficiency get the most flow and one head, the net head at full
flow where that is known, and take monthly means as they are.

### Monthly flow records

{rivers} real daily records were averaged to months. On each stand four hypothetical plants at 60 m: a Francis or a Kaplan,
for 0.7 or 1.4 times the mean flow, with 10% of the mean left in the river. The size of the error against the daily energy:

{months}

{monthly} `daily_variation` is estimated by taking the standard deviation of the month-to-month change of ln(flow) as that of
the days' logarithms. That reading was chosen on these same rivers, over taking it as a coefficient of variation (3.3% in that
trial), so other rivers may do worse.
"""

if __name__ == "__main__":
    main(*sys.argv[1:])
