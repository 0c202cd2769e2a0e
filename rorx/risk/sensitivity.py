"""`rorx.sensitivity`: every design in the same drawn futures, and the inputs that drive the spread."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil, prod
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.attach import study_attributes
from rorx.engine.checks import FEWEST_YEARS
from rorx.engine.diagnostics import input_warnings
from rorx.engine.grid import grid
from rorx.engine.kinds import SENSITIVITY
from rorx.engine.plan import make_plan
from rorx.engine.slicing import dimensions, hold, position, where_held
from rorx.engine.steps import cash_step
from rorx.engine.sweep import evaluate
from rorx.errors import InputError, warn
from rorx.model.lifetimes import resampled_npv
from rorx.risk import futures as futures
from rorx.risk import sobol
from rorx.risk.common import IN_MEMORY, RESAMPLED, better, like
from rorx.runtime.progress import compute_reporting, share_done
from rorx.selection.cells import parameters_of
from rorx.selection.ranking import infeasible_share, order, places
from rorx.study import sampling
from rorx.study.display import label
from rorx.study.load import StudyLike, load_study
from rorx.study.outputs import attributes, lower_is_better, over_futures
from rorx.study.parameters import PARAMETERS
from rorx.study.study import Study

_KPIS = (
    "npv",
    "irr",
    "benefit_cost",
    "lcoe",
    "payback",
    "energy",
    "capex",
    "added_irr",
    "min_dscr",
    "equity_npv",
    "equity_irr",
)
_LARGE = 500e6  # bytes


def sensitivity(
    study: StudyLike,
    /,
    *,
    samples: int | None = None,
    seed: int | None = None,
    kpis: str | Sequence[str] | None = None,
    progress: Callable[[float], object] | None = None,
) -> xr.Dataset:
    """The KPIs of every design in the futures drawn from [uncertainty], their risk, and Sobol indices.

    Parameters
    ----------
    study : Study, path or dict
        A study, its TOML file, or a dictionary of the same shape. Its units are m, m³/s, m³, kW, kWh and years;
        ratios are fractions, and money is in its currency.
    samples, seed : int, optional
        In place of those of [uncertainty].
    kpis : str or list of str, optional
        The results to draw besides NPV, in place of the section's.
    progress : callable, optional
        Is called in the caller's thread with the share of the work that is done, from 0 to 1. An exception that it
        raises ends the work.

    Returns
    -------
    xarray.Dataset
        Each KPI along `sample` in its own unit, with its mean and the values exceeded in 10, 50 and 90% of the
        samples. The Sobol indices are fractions, of the one cell of [sweep] that the attribute `held` names. A very
        large result is lazy, the indices aside.

    Examples
    --------
    >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
    >>> risk = rorx.sensitivity(quote | {"uncertainty": {"price": {"uniform": [0.025, 0.125]}}}, kpis="npv")
    >>> round(float(risk.loss_probability), 2)
    0.25
    """
    (loaded := load_study(study)).require_one_site()
    study = _with_settings(loaded, {"samples": samples, "seed": seed, "kpis": kpis})
    with share_done("Drawing futures") as show:

        def report(done: float) -> None:
            show(done)
            if progress:
                progress(done)

        ds = _analyse(study, report)
        report(1.0)
    return ds


def _analyse(study: Study, report: Callable[[float], None]) -> xr.Dataset:
    drawn = sampling.draw(study)
    parameters, notes, warnings = _parameters(study, drawn)
    cut, much_cut = sampling.truncations(study)
    notes += cut
    warnings += much_cut + input_warnings(study, parameters)
    ds, names = _futures(study, parameters, drawn)
    if RESAMPLED in ds:
        years = min(river.series.years.labels.size for river in study.inputs().rivers.values())
        notes.append(
            f"{RESAMPLED} draws each lifetime from the observed years, so it holds no year drier than the "
            "record's driest"
            + (f"; {years} years show little of the river's range." if years < FEWEST_YEARS else ".")
        )
    if ds.nbytes > _LARGE:
        warnings.append(
            f"The result takes {ds.nbytes / 1e9:.1f} GB, since every cell of the sweep holds every sample. To shrink "
            "it, move assumptions from [sweep] to [uncertainty], or lower samples."
        )
    for line in warnings:  # before the long part
        warn(line)

    first = 0.0  # the share of the work that the designs take; the indices take the rest
    if ds.nbytes < IN_MEMORY:
        designs = prod(ds.sizes[dim] for dim in dimensions(ds, "design"))
        first = designs / (designs + len(drawn) + 2)
        ds = compute_reporting(ds, lambda done: report(first * done))
    ds = _with_statistics(ds, names).assign_attrs(kind=SENSITIVITY.name)
    reference = _reference(ds)
    for dim, value in reference.items():
        ds[dim].attrs["reference"] = value
    point = hold(ds, at=reference)
    if free := _free(ds):
        notes.append(
            f"The sweep has no base case for {', '.join(free)}, so the drivers are those of the design with the "
            f"highest mean NPV: {where_held(point, free)}."
        )
    late = _infeasible(point)
    attrs = {"held": where_held(point, reference), "percentiles": futures.CONVENTION}
    if drawn:
        cell = parameters_of(point, study)
        fixed = {name: variable.values for name, variable in cell.items() if name not in drawn}
        found = sobol.sobol(study, fixed, names, lambda done: report(first + (1 - first) * done))
        labels = [PARAMETERS[name].label for name in drawn]
        ds = ds.assign(sobol.sobol_variables(found)).assign_coords(
            parameter=("parameter", list(drawn), {"long_name": "Uncertain input"}),
            label=("parameter", labels, {"long_name": "Uncertain input in words"}),
        )
        ds["sobol_first"].attrs["samples"] = ds["sobol_total"].attrs["samples"] = found.rows
        late += _sobol_warnings(found, names)
    for line in late:
        warn(line)
    attrs["notes"] = "\n".join([*ds.attrs["notes"].splitlines(), *notes])
    attrs["warnings"] = "\n".join(warnings + late)
    return ds.assign_attrs(study_attributes(study, SENSITIVITY) | attrs)


def _with_settings(study: Study, settings: Mapping[str, Any]) -> Study:
    """The settings go into the study, so that it alone reproduces the result."""
    if not study.uncertainty:
        raise InputError(
            f"{study.source}: nothing is uncertain. Add a section [uncertainty], with a line such as "
            "price = { triangular = [0.07, 0.10, 0.13] }."
        )
    section = {"seed": 0, **study.uncertainty} | {key: v for key, v in settings.items() if v is not None}
    return study.replace(uncertainty=section)


def _parameters(
    study: Study, drawn: Mapping[str, xr.DataArray]
) -> tuple[dict[str, xr.DataArray], list[str], list[str]]:
    """The grid with the drawn inputs in place of swept values; and notes and warnings that say so."""
    notes = [
        f"{name} is both swept and uncertain: here it is drawn, and its values in [sweep] are not used."
        for name in drawn
        if name in study.sweep
    ]
    warnings = [
        f"{name} is uncertain, so every case of [cases.{dimension}] takes the same drawn values, not its own."
        for dimension, table in study.cases.items()
        for name in drawn
        if name in table
    ]
    swept = {name: array for name, array in grid(study).items() if name not in drawn}
    return swept | dict(drawn), notes, warnings  # `sample` comes last, so that chunks cut it last


def _futures(
    study: Study, parameters: Mapping[str, xr.DataArray], drawn: Mapping[str, xr.DataArray]
) -> tuple[xr.Dataset, list[str]]:
    """The lazy KPIs, and their names."""
    plan = make_plan(study, {name: array.values for name, array in parameters.items()})
    usual = [*_KPIS, *(["surplus"] if "tank" in plan.features.choices["scope"] else [])]
    asked = study.uncertainty.get("kpis", [n for n in usual if n in plan.outputs and n not in drawn])
    always = [name for name in ("npv", "added_npv", "dscr_breach") if name in plan.outputs]
    names = [name for name in dict.fromkeys([*always, *asked]) if name in drawn or name not in study.sweep]
    extra = [name for name in ("feasible", "yearly_npv") if name in plan.outputs]
    count = sampling.sample_count(study)
    ds = evaluate(study, parameters, [n for n in names if n not in drawn] + extra)
    ds = ds.assign_coords(sampling.sample_axis(count))
    if "yearly_npv" in ds and plan.labels("year").size > 1:
        run = study.uncertainty.get("consecutive_years", 1)
        runs = ceil(
            int(plan.values["lifespan"].max() + np.max(plan.values.get("construction_years", 0))) / run
        )
        draws = xr.Variable(("sample", "_run"), sampling.generator(study, "years").random((runs, count)).T)
        step = cash_step(plan.features, resampled_npv)
        known: dict[str, Any] = plan.values | {
            name: array.variable.to_base_variable() for name, array in parameters.items()
        }
        known |= {
            str(n): v.variable
            for n, v in evaluate(study, parameters, set(step.needs) & {"flatness", "market_from"}).items()
        }
        yearly = ds["yearly_npv"].variable
        if "sample" not in yearly.dims:
            draws = draws.chunk(sample=max(int(IN_MEMORY / 64 // np.prod(yearly.data.chunksize)), 1))
        known |= {"yearly_npv": yearly, "draws": draws, "consecutive_years": run}
        cores = [{"yearly_npv": ["year"], "draws": ["_run"]}.get(name, []) for name in step.needs]
        lives = xr.apply_ufunc(
            step.function, *(known[name] for name in step.needs),
            input_core_dims=cores, dask="parallelized", output_dtypes=[float],
        )  # fmt: skip
        comment = "As npv, with each year of the life drawn from the observed years"
        ds[RESAMPLED] = lives.dims, lives.data, like(ds["npv"], "NPV with resampled years", comment)
    elif not drawn:
        raise InputError(
            f"{study.source}: [uncertainty] names no input, and there are no observed years to resample. Add a "
            "line such as price = { triangular = [0.07, 0.10, 0.13] }."
        )
    return ds.drop_dims("year", errors="ignore"), names


def _with_statistics(ds: xr.Dataset, names: list[str]) -> xr.Dataset:
    """Each KPI has variables of its own, since their units differ."""

    def mean(flags: xr.Variable) -> xr.Variable:
        return flags.mean("sample") if "sample" in flags.dims else flags.astype(float)

    variables: dict[str, Any] = {}
    for name in [*names, *([RESAMPLED] if RESAMPLED in ds else [])]:
        values, attrs = ds[name].variable.to_base_variable(), futures.described(ds[name])
        values = values if "sample" in values.dims else values.set_dims((*values.dims, "sample"))
        found = xr.apply_ufunc(
            futures.statistics, values if values.chunks is None else values.chunk(sample=-1),
            kwargs={"lower": lower_is_better(name)}, input_core_dims=[["sample"]], output_core_dims=[["exceedance"]],
            dask="parallelized", output_dtypes=[float],
            dask_gufunc_kwargs={"output_sizes": {"exceedance": len(futures.STATISTICS)}},
        )  # fmt: skip
        average, exceeded, shortfall, undefined = (found[..., part] for part in (0, slice(1, 4), 4, 5))
        own = {
            f"{name}_mean": (average, attrs["mean"]),
            f"{name}_exceeded": (
                exceeded,
                better(
                    like(values, f"{over_futures(name, label(ds[name]))} exceeded", futures.CONVENTION),
                    lower_is_better(name),
                ),
            ),
        }
        if name in ("npv", RESAMPLED):
            prefix = name.removesuffix("npv")
            own[f"{prefix}loss_probability"] = mean(values < 0), attrs["loss_probability"]
            own[f"{prefix}expected_shortfall"] = shortfall, attrs["expected_shortfall"]
        else:
            own[f"{name}_undefined"] = undefined, attrs["undefined"]
        variables |= {key: (part.dims, part.data, words) for key, (part, words) in own.items()}
    if "feasible" in ds:
        blocked = infeasible_share(ds)
        variables["infeasible"] = blocked.dims, blocked.data, futures.described(ds["npv"])["infeasible"]
    exceedance = attributes("Chance of being exceeded", "%") | {"comment": futures.CONVENTION}
    return ds.assign(variables).assign_coords(
        exceedance=("exceedance", list(futures.EXCEEDANCES), exceedance),
        kpi=("kpi", names, {"long_name": "KPI"}),
    )


def _free(ds: xr.Dataset) -> list[str]:
    """The dimensions of the design that do not hold the base case."""
    axes = (ds[dim] for dim in dimensions(ds, "design"))
    return [str(a.name) for a in axes if a.size > 1 and a.attrs.get("base") != a.values[position(a)]]


def _reference(ds: xr.Dataset) -> dict[str, Any]:
    """The base case's cell. Where the sweep lacks its design, that with the highest mean NPV."""
    swept = [*dimensions(ds, "design"), *dimensions(ds, "assumption")]
    free = _free(ds)
    held = {dim: position(ds[dim]) for dim in swept if dim not in free}
    if free:
        held |= places(ds, free, order(ds.isel(held), "npv_mean", free)[0][0])
    return {dim: ds[dim].values[held[dim]].item() for dim in swept}


def _infeasible(point: xr.Dataset) -> list[str]:
    if "infeasible" not in point or not (blocked := float(point["infeasible"].compute())):
        return []
    return [
        f"The design is infeasible in {100 * blocked:.3g}% of the samples (head range, choked penstock or speed). "
        "They keep their numbers, and count as not viable."
    ]


def _sobol_warnings(found: sobol.Indices, names: list[str]) -> list[str]:
    lines = []
    for reason in dict.fromkeys(found.reasons):
        affected = [name for name, own in zip(names, found.reasons, strict=True) if own == reason]
        if reason == sobol.CORRELATED:
            lines.append(f"There are no Sobol indices: {reason}. Remove the correlations to get them.")
        elif reason and (reason != sobol.CONSTANT or "npv" in affected):
            lines += [f"{name} has no Sobol indices: {reason}." for name in affected]
    margins = dict(zip(names, found.margin.max(axis=(0, 2)), strict=True))
    if wide := [f"{name} (±{margin:.3f})" for name, margin in margins.items() if margin > sobol.TOLERANCE]:
        lines.append(
            f"{found.rows:,} samples leave Sobol indices less sure than ±{sobol.TOLERANCE}: {', '.join(wide)}. "
            "Raise samples in [uncertainty]."
        )
    return lines
