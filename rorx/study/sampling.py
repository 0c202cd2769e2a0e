"""Draw a study's uncertain inputs: seeded, scrambled Sobol points through each distribution's quantiles."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.errors import InputError, did_you_mean
from rorx.model.arrays import Array, Floats
from rorx.study.outputs import attributes, describe
from rorx.study.parameters import PARAMETERS
from rorx.study.study import Study
from rorx.study.uncertainty import copula, kept_range, limits
from rorx.study.values import as_array

SAMPLES = 4096
_EDGE = 2.0**-40  # keeps probabilities off 0 and 1, where quantiles are infinite or not allowed
_STREAMS = ("sample", "years", "sobol")


def distributions(study: Study) -> dict[str, Mapping[str, Any]]:
    """The uncertain inputs, in the study's order."""
    found = {name: table for name, table in study.uncertainty.items() if name in PARAMETERS}
    for name in found["record"]["choice"] if "record" in found else ():
        if name not in study.records:
            raise InputError(
                f"{study.source}: [uncertainty] record: there is no record {name!r}. "
                f"{did_you_mean(name, study.records)}"
            )
    return found


def sample_count(study: Study) -> int:
    return int(study.uncertainty.get("samples", SAMPLES))


def correlations(study: Study) -> list[tuple[str, str, float]]:
    return [pair for pair in study.uncertainty.get("correlations", ()) if pair[2]]


def generator(study: Study, stream: str, part: int = 0) -> np.random.Generator:
    """Random numbers from the study's seed; each stream and part is independent of the others."""
    return np.random.default_rng([study.uncertainty.get("seed", 0), _STREAMS.index(stream), part])


def points(random: np.random.Generator, count: int, columns: int) -> Floats:
    """Rows of probabilities. A larger count keeps the rows of a smaller one."""
    from scipy.stats import qmc

    rows = qmc.Sobol(columns, rng=random).random_base2((count - 1).bit_length())[:count]
    return np.clip(rows, _EDGE, 1 - _EDGE)


def quantile(name: str, table: Mapping[str, Any], probability: Floats) -> Array:
    """The values of an input that are not exceeded with these probabilities."""
    from scipy.special import ndtri

    parameter = PARAMETERS[name]
    whole = parameter.kind == "integer"
    if "choice" in table:
        values = as_array(name, table["choice"])
        order = np.arange(values.size) if values.dtype.kind == "U" else np.argsort(values)
        total = np.cumsum(np.asarray(table.get("weights", np.ones(values.size)))[order])
        return values[order][np.searchsorted(total[:-1] / total[-1], probability)]
    if "uniform" in table:
        low, high = table["uniform"]
        drawn = low + (high - low + whole) * probability - whole / 2  # whole numbers are equally likely
    elif "triangular" in table:
        low, mode, high = table["triangular"]
        rising = low + np.sqrt(probability * (high - low) * (mode - low))
        falling = high - np.sqrt((1 - probability) * (high - low) * (high - mode))
        drawn = np.where(probability * (high - low) < mode - low, rising, falling)
    else:
        (low, high), (first, last) = limits(parameter, table), kept_range(parameter, table)
        centre, spread = table.get("normal") or table["lognormal"]
        deviation = spread * ndtri(np.clip(first + (last - first) * probability, _EDGE, 1 - _EDGE))
        drawn = centre + deviation if "normal" in table else centre * np.exp(deviation)
        low = low + _EDGE * centre if parameter.above and "min" not in table else low
    drawn = np.clip(drawn, low, high)
    return np.rint(drawn).astype(np.int64) if whole else drawn


def _correlate(columns: Mapping[str, Floats], study: Study) -> dict[str, Floats]:
    from scipy.special import ndtr, ndtri

    names, matrix = copula(correlations(study))
    sizes, axes = np.linalg.eigh(matrix)
    root = (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
    mixed = ndtr(root @ ndtri(np.array([columns[name] for name in names])))
    return {**columns, **dict(zip(names, np.clip(mixed, _EDGE, 1 - _EDGE), strict=True))}


def sample_axis(count: int) -> xr.Coordinates:
    return xr.Coordinates({"sample": ("sample", np.arange(count, dtype=np.int32), attributes("Sample", ""))})


def draw(study: Study, samples: int | None = None) -> dict[str, xr.DataArray]:
    """Valid values of each uncertain input along `sample`; by default as many as the study asks for.

    They depend on the distributions, the correlations and the seed, and on nothing else in the study.
    """
    tables = distributions(study)
    count = sample_count(study) if samples is None else int(samples)
    if count < 1:
        raise InputError(f"{study.source}: {count} samples cannot be drawn. Ask for 1 or more.")
    if not tables:
        return {}
    rows = points(generator(study, "sample"), count, len(tables))
    columns = dict(zip(sorted(tables), rows.T, strict=True))
    if correlations(study):
        columns = _correlate(columns, study)
    drawn = {}
    for name, table in tables.items():
        values, attrs = quantile(name, table, columns[name]), describe(name, study.currency)
        if values.dtype.kind == "U":
            attrs = {key: text for key, text in attrs.items() if key not in ("units", "unit_label")}
        drawn[name] = xr.DataArray(values, sample_axis(count), "sample", attrs=attrs)
    return drawn


def truncations(study: Study) -> tuple[list[str], list[str]]:
    """Notes on where distributions are cut off, and warnings where much is cut without being asked for."""
    notes: list[str] = []
    cautions: list[str] = []
    for name, table in distributions(study).items():
        if "normal" not in table and "lognormal" not in table:
            continue
        ends, (first, last) = limits(PARAMETERS[name], table), kept_range(PARAMETERS[name], table)
        for key, side, end, share in zip(
            ("min", "max"), ("below", "above"), ends, (first, 1 - last), strict=True
        ):
            if share >= 1e-6:
                reason = f"its {key}" if key in table else "the end of its valid range"
                (cautions if share >= 0.001 and key not in table else notes).append(
                    f"The distribution of {name} is truncated at {end:g}, {reason}: the "
                    f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')}% {side} it is "
                    "never drawn."
                )
    return notes, cautions


def base_values(study: Study) -> dict[str, Any]:
    """Each uncertain input in the base case, or else at its median."""
    return {
        name: quantile(name, table, np.array(0.5)).item() if (value := study.setting(name)) is None else value
        for name, table in distributions(study).items()
    }
