import fluids
import numpy as np
import pytest

import rorx
from rorx.model import hydraulics
from tests.helpers import plant


@pytest.mark.parametrize("reynolds", [5e3, 1e5, 3e6, 1e8])
@pytest.mark.parametrize("roughness", [1e-6, 5e-5, 1e-3])
def test_friction_agrees_with_fluids(reynolds, roughness):
    ours = hydraulics.friction_factor(np.array(reynolds), roughness)
    assert ours == pytest.approx(fluids.Swamee_Jain_1976(reynolds, roughness), rel=1e-5)
    assert ours == pytest.approx(fluids.Colebrook(reynolds, roughness), rel=0.03)


def loss(flow, length, area, diameter, roughness, minor):
    velocity = flow / area
    friction = fluids.Swamee_Jain_1976(velocity * diameter / 1e-6, roughness / diameter)
    return (friction * length / diameter + minor) * velocity**2 / (2 * 9.81)


@pytest.mark.parametrize(("turbine", "reaction"), [("francis", True), ("pelton", False)])
def test_conduits_add_up_and_only_reaction_units_feel_those_downstream(turbine, reaction):
    conduits = [
        {"length": 800, "area": 2.0, "hydraulic_diameter": 1.3, "roughness": 2e-3, "minor_loss": 0.5},
        {"length": 60, "diameter": 0.8, "minor_loss": 1, "side": "downstream"},
    ]
    site = {"conduits": conduits, "loss_coefficient": 0.1, "tailwater": [[0, 0], [2, 0.5]]}
    point = rorx.curves(plant(site=site), flow=1.2, turbine_combo=turbine).isel(flow=0)
    upstream = loss(1.2, 500, np.pi * 0.81 / 4, 0.9, 4.5e-5, 0) + loss(1.2, 800, 2, 1.3, 2e-3, 0.5) + 0.144
    downstream = loss(1.2, 60, np.pi * 0.16, 0.8, 4.5e-5, 1) + 0.3 if reaction else 1
    assert point.upstream_loss == pytest.approx(upstream, rel=1e-5)
    assert point.downstream_loss == pytest.approx(downstream, rel=1e-5)
    assert point.net_head == pytest.approx(120 - upstream - downstream, rel=1e-6)
    assert point.upstream_loss_share == pytest.approx(upstream / 120, rel=1e-5)


@pytest.mark.parametrize(
    ("channel", "depth", "area", "perimeter"),
    [
        (hydraulics.trapezoidal_channel(3, 0.001, 0.015), 1.2, 3.6, 5.4),
        (hydraulics.trapezoidal_channel(2, 0.001, 0.015, side_slope=0.75), 0.8, 2.08, 4.0),
        (hydraulics.circular_channel(2, 0.001, 0.015), 1.0, np.pi / 2, np.pi),
        (hydraulics.circular_channel(2, 0.001, 0.015), 0.5, np.pi / 3 - np.sqrt(3) / 4, 2 * np.pi / 3),
        (hydraulics.surveyed_channel([[0, 12], [1.5, 10], [3.5, 10], [5, 12]], 0.001, 0.015), 0.8, 2.08, 4.0),
        (hydraulics.surveyed_channel([[0, 2], [0, 0], [3, 0], [3, 2]], 0.001, 0.015), 1.2, 3.6, 5.4),
    ],
)
def test_normal_depth_agrees_with_manning_by_hand(channel, depth, area, perimeter):
    velocity = (area / perimeter) ** (2 / 3) * 0.001**0.5 / 0.015
    assert channel.at(velocity * area) == pytest.approx(depth + velocity**2 / 19.62, rel=2e-5)


def test_a_pipe_carries_most_just_below_its_crown():
    full = np.pi * 0.5 ** (2 / 3) * 0.001**0.5 / 0.015
    assert hydraulics.circular_channel(2, 0.001, 0.015).capacity / full == pytest.approx(1.076, abs=5e-4)


@pytest.mark.parametrize(
    ("follows", "diameter", "message"),
    [("turbine", 0.8, "turbines discharge up to 1.5"), ("river", 1.6, "river brings")],
)
def test_a_channel_that_is_too_small_is_refused(follows, diameter, message):
    tailrace = {"shape": "circular", "diameter": diameter, "slope": 0.001, "manning_n": 0.015}
    with pytest.raises(rorx.InputError, match=f"tailrace.*carries at most.*{message}"):
        rorx.sweep(plant(site={"tailrace": tailrace, "tailwater_follows": follows})).energy.compute()
