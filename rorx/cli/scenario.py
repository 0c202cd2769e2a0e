"""`rorx curves` and `rorx simulate`: a close look at the base case."""

from pathlib import Path
from typing import TYPE_CHECKING

from rorx.cli.options import Output, Settings, archive_path, read_study
from rorx.cli.terminal import columns, say

if TYPE_CHECKING:
    import xarray as xr


def write_table(ds: "xr.Dataset", table: "xr.Dataset", study: Path, output: Path | None) -> None:
    """All of `ds` as netCDF, or `table` as CSV with the units in its header."""
    from rorx.archive.store import save
    from rorx.files import replace_csv

    if output is None:
        return
    if output.suffix.lower() == ".csv":
        units = {name: v.attrs["unit_label"].replace("%", "fraction") for name, v in table.items()}
        replace_csv(table.to_dataframe().rename(columns={n: f"{n} ({u})" for n, u in units.items()}), output)
    else:
        save(ds, archive_path(study, output))
    say("", f"Wrote {output}")


def curves(study: Path, /, *, output: Output = None, settings: Settings = None) -> None:
    """Show head, losses, efficiency and power against flow, for the base case.

    Parameters
    ----------
    study
        A study file, or an archive, whose design is then used.
    output
        A .nc file for all curves, the duration curves included, or a .csv file for those along the flow.
    """
    import numpy as np

    from rorx.engine.curves import curves as compute
    from rorx.results.wording import column
    from rorx.study.display import quantity

    ds = compute(read_study(study, settings))
    flat = ds.drop_dims(["unit", "exceedance"], errors="ignore")
    flat = flat[[name for name in flat.data_vars if flat[name].ndim]]
    for unit in ds["unit"].values if ds.sizes["unit"] > 1 else ():
        flat[f"unit_{unit}_flow"] = ds["unit_flow"].sel(unit=unit, drop=True)
    rows = flat.isel(flow=np.unique(np.linspace(0, ds.sizes["flow"] - 1, 13).round().astype(int)))
    headings = {
        "flow": "Flow", "power": "Power", "net_head": "Net head", "upstream_loss": "Upstream",
        "upstream_loss_share": "of gross", "downstream_loss": "Downstream", "downstream_loss_share": "of gross",
        "group_efficiency": "Group eff.", "global_efficiency": "Global eff.",
        **{f"unit_{unit}_flow": f"Unit {unit}" for unit in ds["unit"].values},
    }  # fmt: skip
    say(ds.attrs["title"], "", ds.attrs["notes"], "")
    columns(column(rows[name], heading) for name, heading in headings.items() if name in rows.variables)
    say("", f"Nominal head: {quantity(ds['nominal_head'].item(), ds['nominal_head'].attrs)}")
    for kind in ("group", "global"):
        peak, at = (ds[f"{kind}_efficiency"], ds[f"best_{kind}_flow"])
        peak_text, at_text = (quantity(values.max().item(), values.attrs, 3) for values in (peak, at))
        say(f"Best {kind} efficiency: {peak_text} at {at_text}")
    write_table(ds, flat, study, output)


def simulate(study: Path, /, *, output: Output = None, settings: Settings = None) -> None:
    """Run the base case step by step, and show its water balance, its losses and its months.

    Parameters
    ----------
    study
        A study file, or an archive, whose design is then used.
    output
        A .csv or .nc file for every step.
    """
    from rorx.archive.store import study_of
    from rorx.cli.answer import print_table
    from rorx.cli.terminal import table
    from rorx.engine.simulate import simulate as compute
    from rorx.results import details
    from rorx.study.display import quantity

    ds = compute(read_study(study, settings))
    volume = {"unit_label": "m³"}
    steps = int(ds["power"].count())
    say(ds.attrs["title"], "", ds.attrs["notes"], "", f"Over all {steps:,} steps with values, outages aside:")
    rows = [
        ("Turbined", quantity(float((ds["turbine_flow"] * ds["run_seconds"]).sum()), volume)),
        ("Spilled", quantity(float(ds["spill"].sum()), volume)),
        ("Most in the tank", quantity(float(ds["stored_volume"].max()), volume)),
        ("Mean power of a step", quantity(float(ds["power"].mean()), ds["power"].attrs)),
        ("Steps with output", f"{int((ds['power'] > 0).sum()) / steps:.1%}"),
    ]
    table(rows, left=2)
    for found in (details.losses, details.months):
        print_table(found(study_of(ds)))
    write_table(ds, ds, study, output)
    if output is None:
        say("", "Add -o steps.csv to store every step.")
