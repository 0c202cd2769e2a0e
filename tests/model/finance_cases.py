"""Drawn studies with everything that a bank asks about."""

import numpy as np

from rorx.study.parameters import SECTION_OF


def drawn_terms(seed):
    random = np.random.default_rng(seed)

    def whole(low, high):
        return int(random.integers(low, high + 1))

    return {
        "energy": 1e7,
        "capex": random.uniform(6e6, 1.2e7),
        "annual_cost": 2e5,
        "equipment_cost": 2e6,
        "equipment_life": whole(8, 25),
        "lifespan": whole(20, 35),
        "construction_years": whole(0, 3),
        "price_path": random.uniform(0.06, 0.12, whole(1, 12)).tolist(),
        "price_escalation": 0.02,
        "contract_price": 0.11,
        "contract_years": whole(0, 10),
        "contract_escalation": 0.01,
        "cost_escalation": 0.03,
        "revenue_deduction": 0.03,
        "grant": 5e5,
        "residual_value": ["none", "equipment"][seed % 2],
        "discount_rate": 0.06,
        "debt_share": random.uniform(0.3, 0.95),
        "interest_rate": 0.05,
        "loan_years": whole(8, 20),
        "grace_years": whole(0, 2),
        "repayment": ["annuity", "equal_principal", "sculpted"][seed % 3],
        "target_dscr": 1.4,
        "tax_rate": 0.3,
        "depreciation_years": whole(4, 30),
        "tax_losses": "refund" if seed % 5 == 0 else "carry_forward",
        "equity_rate": 0.09,
    }


def as_study(keys):
    study = {}
    for name, value in keys.items():
        study.setdefault(SECTION_OF[name], {})[name] = value
    return study
