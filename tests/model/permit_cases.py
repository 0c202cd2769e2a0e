"""What the tests of permits share: designs that each have a river of their own, held to their own steps."""

import numpy as np
import pytest

import rorx
from rorx.engine.simulate import base_block


def on_four_rivers(study, random, flow_factor):
    """Each river's keys, with its results from one sweep of all."""
    rivers = {
        "flow_factor": flow_factor,
        "flow_spread": random.choice([1, 0.8], 4),
        "environmental_share": random.choice([0, 0.25], 4),
        "environmental_min_share": random.choice([0, 0.2, 0.4], 4),
    }
    ds = rorx.sweep(study.replace(cases={"river": {"label": list("abcd"), **rivers}})).compute()
    return [({name: values[i] for name, values in rivers.items()}, ds.isel(river=i)) for i in range(4)]


def assert_as_the_steps(study, own, found, **firm_within):
    """For two units and two years of days."""
    steps = rorx.simulate(study, **own)
    assert found.energy == pytest.approx(float(steps.power.mean()) * 8760)
    assert found.spill == pytest.approx(float(steps.spill.sum()) / 2, rel=1e-6, abs=900 * study.has_tank)
    if study.has_tank:
        alone = rorx.load_study(study, **own).scenario()
        hours = base_block(alone, "spill", "river", "power", "tank").operate(0, "low_flow")
        running = hours.units.astype(int)[:, None] >> np.arange(2) & 1
        before = np.r_[[[0, 0]], running[:-1]] * (hours.run_seconds == 3600)[:, None]
        assert found.unit_starts == pytest.approx((running > before).sum() / 2)
    else:
        assert found.firm_power == pytest.approx(np.sort(steps.power)[36], **firm_within)
        assert found.idle_days == pytest.approx(float((steps.power == 0).sum()) / 2)
