"""Hill charts at a weir, where floods take the units far from their design head."""

import numpy as np
import pytest

import rorx
from tests import reference
from tests.model.weirs import drawn_weir, slow_power

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
SPEEDS = np.arange(100, 401, 25)


def steep_chart(speed, flow):
    """Synthetic. It is a sum, so that lines between its points are the same however they are drawn."""
    return np.interp(speed, SPEEDS, np.maximum(0.88 - (SPEEDS / 130 - 1.2) ** 2, 0.1)) + 0.01 * flow


POINTS = [[n, q, steep_chart(n, q)] for n in SPEEDS.tolist() for q in (0.01, 1, 4)]
TYPES = {"own": {"family": "kaplan", "hill_chart": POINTS, "runner_diameter": 1, "speed": 500}}


class FirstCharted(reference.Plant):
    def turbine(self, j, flow, head):
        root = np.sqrt(np.maximum(head, 1e-9))
        return super().turbine(j, flow, head) if j else steep_chart(500 / root, flow / root)


@pytest.mark.parametrize(
    ("seed", "others", "tailwater"),
    [
        (1, "", None),
        (2, "", None),
        (3, "+kaplan", None),
        (4, "+crossflow", None),
        (5, "", [[0, 1], [3, 0.2], [6, 3.5], [9, 1.5]]),
    ],
)
def test_a_steep_hill_chart_in_floods_agrees_with_the_slow_reference(seed, others, tailwater):
    given, _ = drawn_weir(seed, "kaplan", 30)
    given["site"]["tailwater"] = tailwater or given["site"]["tailwater"]
    study = rorx.load_study(given, turbine_combo="own" + others, design_flow=3, types=TYPES)
    power = slow_power(given, "kaplan" + others, kind=FirstCharted)
    np.testing.assert_allclose(rorx.simulate(study, gearbox_efficiency=1).power, power, rtol=1e-3)


class FourCharted(FirstCharted):
    def __init__(self, combo, design_flow, _, *site):
        super().__init__("+".join([combo] * 4), design_flow, 1 / 4, *site)

    def power(self, available, river):
        """Efficiency rises with the flow, so the units that run are best filled one after the other."""
        low, high, best = self.low[0], self.most(0, river), 0
        for count in range(1, min(int(available / low), 4) + 1 if high >= low else 0):
            total = np.linspace(count * low, min(count * high, available), 400)
            flows = low + np.clip(
                total - count * low - (high - low) * np.arange(count)[:, None], 0, high - low
            )
            head = self.head("kaplan", total, river)
            best = max(
                best, np.max(9.81 * 0.96 * 0.99 * head * (flows * self.turbine(0, flows, head)).sum(axis=0))
            )
        return best


@pytest.mark.parametrize("limit", [110, 1000])
def test_many_equal_units_are_read_at_the_head_of_the_flow_that_they_take(limit):
    given, _ = drawn_weir(1, "kaplan", 30)
    given["site"]["penstock_diameter"] = 0.85
    keys = {"design_flow": 3, "types": TYPES, "gearbox_efficiency": 1, "power_limit": limit}
    found = rorx.simulate(given, turbine_combo="4*own", **keys).power
    slow = found.copy(data=np.minimum(slow_power(given, "kaplan", kind=FourCharted), limit))
    np.testing.assert_allclose(*(power.groupby("time.month").sum() for power in (found, slow)), rtol=1e-3)


def test_a_hill_chart_is_read_at_each_seasons_head():
    points = [
        [n, q, 0.9 - (n / 400 - 0.5) ** 2 + 0.02 * q] for n in range(100, 401, 20) for q in (0.05, 1, 3)
    ]
    own = {"family": "kaplan", "hill_chart": points, "runner_diameter": 1, "speed": 500}
    given, study = drawn_weir(1, "own", types={"own": own})
    flows, place = np.unique(given["flow"]["rules"]["permit"]["monthly"], return_inverse=True)
    constant = rorx.sweep(study, environmental_flow=flows).monthly_energy.values[place, range(12)]
    np.testing.assert_allclose(rorx.sweep(study).monthly_energy, constant, rtol=2e-4)
