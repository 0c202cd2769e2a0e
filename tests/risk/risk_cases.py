"""A plant whose NPV can be worked out by hand."""

ANNUITY = sum(1.06**-year for year in range(1, 21))


def linear(**sections):
    """NPV = energy × price × ANNUITY - capex_factor × 1,000,000, with an energy of 1,000,000 kWh."""
    costs = {"equipment_cost": 1e6, "civil_ratio": 0, "om_rate": 0}
    return {"economics": {"energy": 1e6, **costs, **sections.pop("economics", {})}, **sections}
