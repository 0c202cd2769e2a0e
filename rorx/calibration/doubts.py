"""What must be known before a comparison or a fit is relied on."""

from collections.abc import Mapping

import numpy as np

from rorx.calibration.fit import Fit
from rorx.calibration.pairing import Pairing
from rorx.calibration.ranges import Range
from rorx.model.arrays import Floats
from rorx.study.study import Study

_YEAR, _WEEK = 8760, 168  # hours
_FAR, _BIASED, _MISSED, _OFTEN_OUT, _GENEROUS = 2.5, 0.02, 0.1, 0.85, 1.1


def of_study(study: Study) -> list[str]:
    stressed = [name for name in ("flow_factor", "flow_spread") if study.setting(name) != 1]
    return [
        f"{name} is not 1, so the meter is compared with flows that the river did not have. Remove it."
        for name in stressed
    ]


def of_meter(paired: Pairing, modelled: Floats, source: str) -> list[str]:
    """`modelled` is the power of the study as given."""
    metered, hours = paired.metered, paired.hours
    ratio = metered @ hours / (modelled @ hours)
    if not 1 / _FAR < ratio < _FAR:
        return [
            f"{source} holds {ratio:.3g} times the model's energy. Check its unit, and that of the flows."
        ]
    spikes = metered > _FAR * max(np.quantile(metered, 0.99), modelled.max())
    first = np.datetime64(int(paired.starts[spikes.argmax()]), "s")
    return [
        f"{source} shows far more than the plant can make in {spikes.sum():,} of its periods, first on "
        f"{str(first)[:10]}. Correct or delete those values."
    ] * bool(spikes.any())


def of_fit(found: Fit, ranges: Mapping[str, Range]) -> list[str]:
    lines = [
        f"The meter cannot tell {', '.join(names[:-1])} and {names[-1]} apart: a change of one is made up for by the "
        "rest. Their values mean little on their own. State one of them, and fit again without it."
        for names in found.inseparable
    ]
    paired = {name for pair in found.inseparable for name in pair}
    for name, (_, low, high) in ranges.items():
        value, (least, most) = found.values[name], found.intervals[name]
        if name in paired:
            continue
        if most - least > 0.5 * (high - low):
            lines.append(
                f"The meter hardly determines {name}: it may be from {least:.3g} to {most:.3g}. State it."
            )
        elif min(value - low if low else np.inf, high - value) < 0.002 * (high - low):
            lines.append(
                f"{name} ended at the edge of its range, {low:.3g} to {high:.3g}. Check the study and the meter's "
                "unit, or give a wider range."
            )
    if found.values.get("efficiency_factor", 1) > _GENEROUS:
        lines.append(
            f"An efficiency_factor of {found.values['efficiency_factor']:.2f} is more than better machines explain. "
            "The head or the flows are probably understated."
        )
    return lines


def of_result(seen: Pairing, availability: float, fit_error: float, unseen_error: float) -> list[str]:
    hours = seen.hours
    said = {
        f"The fit saw only {hours.sum() / 24:,.0f} days, so it may not hold in the other seasons.": hours.sum()
        < 0.9 * _YEAR,
        "With periods of more than a week, short outages hide in the fitted parameters, and errors of the flows can "
        "pass for outages. Rely on the energy, and not on the availability or the efficiency alone.": np.median(
            hours
        )
        > _WEEK,
        f"Outages took {1 - availability:.0%} of the energy, and the calibrated study expects that every year. If they "
        "will not recur, or are stops that the study lacks, correct its availability.": availability
        < _OFTEN_OUT,
        f"The calibrated study is still {fit_error:+.1%} off on the dates that were fitted. Fit efficiency_factor "
        "too, or look for what the study lacks.": abs(fit_error) > _BIASED,
        f"The fit misses the energy of the dates that it did not see by {unseen_error:+.0%}. The plant or the gauge "
        "may have changed; the long-term energy is no surer than that.": abs(unseen_error) > _MISSED,
        "The meter is too short to keep a part aside, so the fit is unchecked.": np.isnan(unseen_error),
    }
    return [line for line, applies in said.items() if applies]
