"""A summary's tables of one design: its energy by month and by where it goes, and its money by year."""

import calendar

import xarray as xr

from rorx.engine import balance
from rorx.results.tables import Table
from rorx.results.wording import Column, column, largest, same_decimals
from rorx.study.display import scaled_unit
from rorx.study.study import Study

MONTHS = list(calendar.month_abbr)[1:]


def month_ranges(study: Study) -> dict[str, xr.DataArray]:
    """Each along `month`. A dry one is exceeded in nine years of ten, and a wet one in one."""
    energy = balance.months(study)["energy"]
    found = {
        "Mean": energy.mean("year"),
        "Dry": energy.quantile(0.1, "year"),
        "Wet": energy.quantile(0.9, "year"),
    }
    return {name: values.assign_attrs(energy.attrs) for name, values in found.items()}


def months(study: Study) -> Table | None:
    if not balance.has_months(study):
        return None
    found = month_ranges(study)
    factor, unit = scaled_unit(found["Wet"].attrs, largest(found["Wet"]))
    columns = [Column(name, unit, same_decimals(values * factor, 3), True) for name, values in found.items()]
    note = "Dry is exceeded in nine years of ten, and wet in one. No year is dry in every month."
    return Table("Energy by month", [Column("Month", "", MONTHS, False), *columns], [note])


def losses(study: Study) -> Table | None:
    if not balance.has_losses(study):
        return None
    found = balance.losses(study)
    found = found.isel(stage=(found["energy"] != 0) | (found["stage"] == "sold"))
    return Table(
        "Where the water's energy goes",
        [column(found["label"], ""), column(found["energy"]), column(found["share"], "Share")],
    )


_CASH_HEADINGS = {
    "revenue": "Revenue", "annual_cost": "Yearly cost", "investment": "Investment", "renewals": "Renewals",
    "residual": "Residual", "cash_flow": "Cash flow", "interest": "Interest", "principal": "Principal", "dscr": "Cover",
    "tax": "Tax", "equity_cash_flow": "To equity", "debt_balance": "Debt",
}  # fmt: skip


def cash_table(ds: xr.Dataset) -> Table:
    """From a result of `rorx.cash_flow`. All money is in one unit, and columns of nothing are left out."""
    factor, unit = scaled_unit(ds["revenue"].attrs, largest(ds["revenue"]) / 100)
    columns = [Column("Year", "", [str(year) for year in ds["project_year"].values], True)]
    for name, words in _CASH_HEADINGS.items():
        if name in ds and ds[name].fillna(0).any():
            scale, form, own = (1, ".2f", "") if name == "dscr" else (factor, "z,.0f", unit)
            cells = [format(value * scale, form) if abs(value) > 1e-6 else "" for value in ds[name].values]
            columns.append(Column(words, own, cells, True))
    return Table(
        "Cash flow",
        columns,
        ["Nominal money at the ends of years, at the mean energy. Cash flow and cover are before tax."],
    )
