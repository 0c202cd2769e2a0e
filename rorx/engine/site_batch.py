"""The results of some sites, each as in a study of its own. Sites that are alike go through the steps together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rorx.engine.diagnostics import doubts, river_warnings
from rorx.engine.plan import Plan, make_plan, results_of
from rorx.engine.site_labels import cautioned, failure, findings, gathered
from rorx.engine.steps import ALONG
from rorx.errors import InputError
from rorx.model.arrays import Array
from rorx.study.parameters import PARAMETERS
from rorx.study.site_records import Reading
from rorx.study.sites import reason, site_study
from rorx.study.sources import ONLY_RECORD
from rorx.study.study import Study, overlaid


@dataclass(frozen=True, eq=False)
class Job:
    """What all sites share: all that a worker needs besides their rows and records."""

    study: Study  # without its table
    varied: Mapping[str, Array]  # with an axis for each dimension of the study
    shapes: Mapping[str, tuple[int, ...]]  # of a site's results on those axes, and on their own
    said: Sequence[str]  # the warnings on all sites


def _likeness(site: Study, place: int) -> Any:
    """Equal for sites that differ only in numbers and records. Prices and quotes rest on a site's own base case."""
    if (
        site.inputs().hourly
        or site.baseline
        or not site.records
        or "quoted_capex" in (*site.settings, *site.varied)
    ):
        return place
    shaping = {n: v if PARAMETERS[n].fixed or PARAMETERS[n].choices else "" for n, v in site.settings.items()}
    return *sorted(shaping.items()), site.records[ONLY_RECORD].kind, site.records[ONLY_RECORD].monthly


def _plan(job: Job, sites: Sequence[Study]) -> Plan:
    """With the sites along a first axis."""
    if len(sites) == 1:
        return make_plan(sites[0], job.varied)
    first, names = sites[0], [str(place) for place in range(len(sites))]
    together = replace(
        first, records={n: site.records[ONLY_RECORD] for n, site in zip(names, sites, strict=True)}
    )
    rivers = {name: site.inputs().rivers[ONLY_RECORD] for name, site in zip(names, sites, strict=True)}
    vars(together)["_inputs"] = {False: replace(first.inputs(), rivers=rivers)}
    columns = {name: [site.settings[name] for site in sites] for name in first.settings} | {"record": names}
    axes = [1] * max((values.ndim for values in job.varied.values()), default=0)
    own = {name: np.reshape(cells, (-1, *axes)) for name, cells in columns.items() if len(set(cells)) > 1}
    return make_plan(together, overlaid(own, job.varied), by_site=own.keys() - job.varied.keys())


def _cautions(job: Job, site: Study, plan: Plan) -> Iterator[str]:
    prices = {
        n: np.asarray(site.settings[n])
        for n in ("price", "contract_price")
        if n in site.settings.keys() - job.varied.keys()
    }
    features = replace(
        plan.features, inputs=site.inputs(), choices={**plan.features.choices, "record": site.records}
    )
    alone = replace(plan, features=features, values=plan.values | prices)
    lines = [*river_warnings(site, site.records if "record" in plan.used else ()), *doubts(site, alone)]
    return (line for line in lines if line not in job.said)


def _results(job: Job, sites: Sequence[Study]) -> tuple[dict[str, Array], list[dict[str, Any]]]:
    plan = _plan(job, sites)
    found = results_of(plan.narrowed(name for name in plan.outputs if name in job.shapes))
    for name, values in found.items():
        own, shape = (
            dims[: -1 if name in ALONG else None] for dims in (values.shape, (len(sites), *job.shapes[name]))
        )
        if np.broadcast_shapes(own, shape) != shape:
            raise InputError(
                f"its {name} varies along more dimensions than the first site's. Screen it on its own."
            )
    return {"feasible": np.array(True)} | found, [
        findings(site) | cautioned(_cautions(job, site, plan)) for site in sites
    ]


def some_sites(
    rows: Mapping[str, Mapping[str, Any]], job: Job, readings: Sequence[Reading]
) -> tuple[Array, ...]:
    """Their results in the order of `job.shapes`, and then their `FINDINGS`."""
    results = {
        n: np.full((len(rows), *s), False if n == "feasible" else np.nan) for n, s in job.shapes.items()
    }
    sites, said, alike = dict[int, Study](), dict[int, Any](), dict[Any, list[int]]()
    for place, ((label, row), reading) in enumerate(zip(rows.items(), readings, strict=True)):
        try:
            sites[place] = site_study(job.study, label, row, reading)
            alike.setdefault(_likeness(sites[place], place), []).append(place)
        except InputError as error:
            said[place] = failure(reason(job.study, error))
    waiting = list(alike.values())
    while waiting:
        places = waiting.pop()
        try:
            found, own = _results(job, [sites[place] for place in places])
        except InputError as error:  # halves are tried, until the site at fault stands alone
            waiting += [places[::2], places[1::2]] if len(places) > 1 else []
            said[places[0]] = failure(reason(job.study, error))
            continue
        said.update(zip(places, own, strict=True))
        for name, values in found.items():
            units = (slice(values.shape[-1]),) if name in ALONG else ()  # these sites may have fewer
            results[name][(places, ..., *units)] = values
    return *results.values(), *gathered(said[place] for place in range(len(rows))).values()
