"""Fit the cost model "built" to real plants, and check it on plants left out: python -m validation.costs

It prints the constants of rorx/model/built.py, and writes its part of docs/validation.md and the plot.
"""

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import rorx
from rorx.engine.plan import compute
from rorx.model import built
from validation.page import ROOT, SHARED, rewrite, table

FOLDER = SHARED / "costs"
REGIONS = {
    "Other Asia": "asia",
    "Other South America": "latin_america",
    "Central America and the Caribbean": "latin_america",
}
USUAL_HEAD, CHART_TOP = (
    60,
    7200,
)  # m, where none is known; US dollars of 2023 a kW, above which IRENA's figure is cut
FOLDS, FEWEST = 5, 5


def euros(dollars, year):
    """Of 2025."""
    indices = pd.read_csv(FOLDER / "indices.csv", index_col="year")
    return dollars * indices.us_cpi_u[2025] / indices.us_cpi_u[year] / indices.USD_per_eur[2025]


def plants():
    irena, brazil = pd.read_csv(FOLDER / "irena_plants.csv"), pd.read_csv(FOLDER / "brazil_auctions.csv")
    irena = irena.assign(
        source="IRENA", region=irena.region.replace(REGIONS).str.lower(), top=euros(CHART_TOP, 2023)
    )
    brazil = brazil.assign(source="ANEEL", region="brazil", head=brazil.gross_head_m, top=np.inf)
    found = pd.concat([irena, brazil], ignore_index=True).fillna({"head": USUAL_HEAD})
    return found[["source", "region", "mw", "head", "eur2025_kw", "top"]].join(parts(found))


def parts(found):
    """Per kW, of a plain plant of that size: two equal units, and a pipe of five times the head at 3 m/s."""
    head, power = found["head"].to_numpy(float), found.mw.to_numpy() * 1000
    flow = power / (8 * head)
    design = {
        "turbine_combo": np.select(
            [head < 25, head < 250], ["kaplan+kaplan", "francis+francis"], "pelton+pelton"
        ),
        "gross_head": head,
        "design_flow": flow / 1.25,
        "penstock_length": 5 * head,
        "penstock_diameter": np.sqrt(4 * flow / (3 * np.pi)),
    }
    new, old = (
        compute(rorx.load_study({"economics": {"cost_model": model}}), design, ["capex", "civil_cost"])
        for model in ("built", "yildiz")
    )
    columns = {
        "fixed": new["capex"] - new["civil_cost"],
        "per_level": new["civil_cost"] / built.WORKS["europe"],
        "yildiz": old["capex"],
        "ornl": euros(built.ornl("new", power / 1000, 0.96 * head), 2014),
    }
    return pd.DataFrame({name: values / power for name, values in columns.items()}, found.index)


def level(own):
    """The likeliest cost of the works, for lognormal errors. Plants above the top of the chart cannot be seen."""

    def surprise(value, sigma):
        centre = np.log(own.fixed + value * own.per_level)
        return (
            norm.logcdf(np.log(own.top), centre, sigma) - norm.logpdf(np.log(own.eur2025_kw), centre, sigma)
        ).sum()

    def at_best_sigma(value):
        return minimize_scalar(lambda sigma: surprise(value, sigma), bounds=(0.1, 0.6), method="bounded").fun

    return minimize_scalar(at_best_sigma, bounds=(100, 20_000), method="bounded").x


def levels(found):
    return {region: level(own) for region, own in found.groupby("region") if len(own) >= FEWEST}


def left_out(found):
    """Each plant's estimate from a fit that has not seen it; NaN in regions with too few plants."""
    fold = np.random.default_rng(0).permutation(len(found)) % FOLDS
    fitted = [found.region[fold == k].map(levels(found[fold != k])) for k in range(FOLDS)]
    return found.fixed + pd.concat(fitted).sort_index() * found.per_level


def constants(found):
    works = levels(found)
    means = pd.read_csv(FOLDER / "irena_regions.csv").groupby("region").weighted_mean_usd2023_kw.last()
    small = found[found.mw <= 10]
    works["oceania"] = ((euros(means["Oceania"], 2023) - small.fixed) / small.per_level).median()
    works["north_america"] = ((small.ornl - small.fixed) / small.per_level).median()
    works = {region: int(round(value, -2)) for region, value in works.items()}
    missed = found.assign(by=np.log(found.eur2025_kw / left_out(found)).abs()).dropna(subset="by")
    equally = 1 / missed.groupby("region").by.transform(
        "size"
    )  # or China's many alike plants would set the band
    band = np.ceil(20 * np.exp(np.quantile(missed.by, 0.75, weights=equally, method="inverted_cdf"))) / 20
    europe = found[found.region == "europe"]
    median = (europe.fixed + works["europe"] * europe.per_level).median()
    return works, float(band), tuple(int(round(median * factor, -2)) for factor in (1 / band, band))


def row(name, own):
    def spread(estimate):
        ratio = own.eur2025_kw / estimate
        return "{:.2f} ({:.2f} to {:.2f})".format(*ratio.quantile([0.5, 0.125, 0.875]))

    inside = np.log(own.eur2025_kw / own.estimate).abs() <= np.log(built.BAND)
    return name, len(own), spread(own.estimate), f"{inside.mean():.0%}", spread(own.ornl), spread(own.yildiz)


def draw(found):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10.5, 3.8), layout="constrained")
    titles = {"estimate": '"built", on plants left out', "ornl": "ORNL 2015, new site", "yildiz": '"yildiz"'}
    for axes, (name, title) in zip(figure.subplots(1, 3, sharey=True), titles.items(), strict=True):
        axes.axhspan(1 / built.BAND, built.BAND, color="#eaf4fa", label="The band")
        axes.axhline(1, color="#5b6673", linewidth=0.8)
        for (source, own), colour in zip(found.groupby("source"), ("#d55e00", "#0072b2"), strict=True):
            axes.scatter(own.mw, own.eur2025_kw / own[name], 7, colour, alpha=0.6, linewidths=0, label=source)
        axes.set(xscale="log", yscale="log", title=title, xlabel="Capacity (MW)", ylim=(0.05, 30))
        axes.set_xticks([1, 3, 10, 30], ["1", "3", "10", "30"])
        axes.set_yticks([0.1, 0.3, 1, 3, 10], ["0.1", "0.3", "1", "3", "10"])
    figure.axes[0].set_ylabel("Actual over estimated cost")
    figure.axes[0].legend(frameon=False, markerscale=2)
    figure.savefig(ROOT / "docs" / "images" / "costs.png", dpi=100)


def main():
    found = plants()
    print("WORKS = {}\nBAND = {}\nEUROPE_PER_KW = {}".format(*constants(found)))
    found = found.assign(estimate=left_out(found)).dropna(subset="estimate")
    draw(found)
    rows = [row("All", found), *(row(region, own) for region, own in found.groupby("region"))]
    rows += [
        row("ANEEL's alone", found[found.source == "ANEEL"]),
        row("IRENA's in Brazil", found[(found.source == "IRENA") & (found.region == "brazil")]),
        row("Up to 3 MW", found[found.mw <= 3]),
    ]
    header = ["Plants", "Number", '"built"', "In the band", "ORNL", '"yildiz"']
    rewrite("costs", TEXT.format(table=table(header, rows), folds=FOLDS, low=1 / built.BAND, high=built.BAND))


TEXT = """
## Costs of built plants

Actual over estimated cost: the median, and the range of three plants in four. Each estimate of "built" comes from a fit
to the other plants, in {folds} folds. The band is {low:.2f} to {high:.2f} times the estimate. `python -m validation.costs` writes this.

{table}

![Actual over estimated cost against capacity, for three models](images/costs.png)

- The plants are model-read from figure 7.6 of IRENA (2024), or model-transcribed from ANEEL's auctions, which give budgets
  and not final costs. IRENA gives no heads, so 60 m is assumed. Each is costed with two equal units and a pipe of five times its head.
- Only one level of the works for each region is fitted, and the band. That is chosen on these same estimates,
  with each region counting equally, so "All" is no independent test of it.
- Brazil's level is mostly that of auction budgets. IRENA's finished plants there cost far more.
- IRENA's figure ends at 7,200 USD/kW. The fit allows for the plants above it, so those that can be seen in the dear regions
  fall below the estimate. Europe has few plants here and they scatter most: **the band is too narrow for it**.
- **Unchecked:** plants under 1 MW or 12 m; North America and Oceania; dams and canals; the price of steel; and the split
  between equipment and works, so that a second unit may be too cheap. The exponents compare different sites, and enlarging one
  site is probably cheaper than they say.
- ORNL's formula (O'Connor et al. 2015, second-hand) is for the United States, and no plant here is.
"""

if __name__ == "__main__":
    main()
