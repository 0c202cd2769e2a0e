"""Studies in which every parameter of the table is drawn, so that a new one takes part without a line here."""

import numpy as np

from rorx.study.parameters import PARAMETERS
from tests.helpers import synthetic_flow

# Typical values where the default is none or 0. Any other such parameter gets one from its unit.
TYPICAL = {
    "gross_head": 90, "nominal_head": 80, "penstock_length": 400, "penstock_diameter": 1.1, "design_flow": 1.3,
    "intake_capacity": 1.5, "shutdown_flow": 3.5, "environmental_flow": 0.15, "flow_split": 0.6, "tank_size": 0.03,
    "constant_efficiency": 0.75, "initial_volume": 100, "other_cost": 3e5, "lifespan": 28, "equipment_life": 11,
    "power_limit": 800, "construction_years": 2, "grace_years": 1,

    "min_head": 70, "start_cost": 5, "penstock_price": 500, "quoted_capex": 3e6, "exchange_rate": 1,
}  # fmt: skip
BY_UNIT = {"%": 0.04, "¤": 2e4, "¤/year": 3e3, "¤/kWh": 0.1, "m": 2, "years": 4}
COMBOS = [
    "francis",
    "pelton",
    "kaplan+crossflow",
    "francis+pelton",
    "francis+turgo+turgo",
    "pelton+3*francis",
]
TABLES = {
    "conduits": [{"length": 100, "diameter": 1.4}, {"length": 30, "diameter": 1.2, "side": "downstream"}],
    "tailwater": [[0, 0], [1, 0.7], [3, 1.8], [9, 4]],
}


def _value(parameter, random):
    if parameter.choices:
        return parameter.choices[0] if random.random() < 0.5 else str(random.choice(parameter.choices))
    if parameter.kind == "combo":
        return str(random.choice(COMBOS))
    typical = TYPICAL.get(parameter.name) or parameter.default or BY_UNIT.get(parameter.unit, 0.5)
    value = float(np.clip(typical * random.uniform(0.8, 1.2), parameter.low, parameter.high))
    return round(value) if parameter.kind == "integer" else value


def drawn_study(seed, tank=True, **fixed):
    """A year and a half of synthetic days. Results that a study may state are left to the model."""
    random = np.random.default_rng(seed)
    study = {"flow": {"file": synthetic_flow(500, seed, start="2000-10-01")}, "site": dict(TABLES)}
    values = {
        name: _value(parameter, random)
        for name, parameter in PARAMETERS.items()
        if not (parameter.fixed or parameter.given or parameter.instead_of or parameter.kind == "text")
        and (tank or parameter.section != "tank")
    }
    if seed % 2:  # a permit by season, one by share and a plain one each have paths of their own
        study["flow"]["rules"] = {
            "permit": {"monthly": random.uniform(0, 0.3, 12).tolist(), "closed_months": [5]}
        }
        values["environmental_flow"] = "permit"
    elif seed % 4:
        values |= {"environmental_share": 0, "environmental_min_share": 0}
    if values["turbine_combo"] in COMBOS[-2:]:
        values["dispatch"] = "optimal"
    if not tank:
        values["scope"] = "plant"
    elif values["tailwater_follows"] == "river":
        values["tank_rule"] = "low_flow"
    for name, value in (values | fixed).items():
        if value is not None:
            study.setdefault(PARAMETERS[name].section, {})[name] = value
    return study
