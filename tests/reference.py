"""The model again, slowly and plainly, from its equations. Nothing here comes from rorx."""

import itertools
import math

import numpy as np
import pandas as pd

LOADS = {
    "kaplan": 0.2,
    "propeller": 0.75,
    "francis": 0.3,
    "pelton": 0.1,
    "turgo": 0.1,
    "crossflow": 0.1,
    "screw": 0.2,
}
REACTION = ("kaplan", "propeller", "francis", "screw")


def efficiency(kind, x, max_flow, head, jets=4):
    d = 0.46 * max_flow**0.473
    if d >= 1.8:
        d = 0.41 * max_flow**0.473
    s = 1 - 0.789 / d**0.2
    if kind == "francis":
        n = 600 / math.sqrt(head)
        a = ((n - 56) / 256) ** 2
        peak, best = 0.911 - a + (0.081 + a) * s, 0.65 * n**0.05
        rising = 1 - 1.25 * np.abs(1 - x / best) ** max(3.94 - 0.0195 * n, 1)
        value = peak * np.where(x < best, rising, 1 - 0.0072 * n**0.4 * ((x - best) / (1 - best)) ** 2)
    elif kind in ("kaplan", "propeller"):
        a = ((800 / math.sqrt(head) - 170) / 700) ** 2
        peak = 0.897 - a + (0.095 + a) * s
        value = peak * (
            1 - 3.5 * (1 - x / 0.75) ** 6 if kind == "kaplan" else 1 - 1.25 * np.abs(1 - x) ** 1.13
        )
    elif kind == "screw":
        value = 0.82 * (1 - 0.04 / x)
    elif kind == "crossflow":
        value = 0.79 - 0.15 * (1 - x) - 1.37 * (1 - x) ** 14
    else:
        runner = 49.4 * math.sqrt(head) * jets**0.02 / (31 * math.sqrt(head * max_flow / jets))
        peak = min(0.864 * runner**0.04, 0.92)
        value = peak * (
            1 - (1.31 + 0.025 * jets) * np.abs(1 - x / (0.662 + 0.001 * jets)) ** (5.6 + 0.4 * jets)
        )
        value = value - (0.03 if kind == "turgo" else 0)
    return np.maximum(value, 0)


class Plant:
    def __init__(self, combo, design_flow, split, gross_head, length, diameter, tailwater=((0, 0), (1, 0))):
        self.kinds, self.gross, self.length, self.diameter = combo.split("+"), gross_head, length, diameter
        others = len(self.kinds) - 1
        self.flows = (
            [design_flow * split] + [design_flow * (1 - split) / others] * others if others else [design_flow]
        )
        self.low = [LOADS[kind] * q for kind, q in zip(self.kinds, self.flows, strict=True)]
        self.high = [1.25 * q for q in self.flows]
        self.tailwater = np.array(tailwater).T
        self.design_heads = [self.head(kind, design_flow) for kind in self.kinds]

    def outlet(self, kind, river):
        return np.maximum(np.interp(river, *self.tailwater), 0 if kind in REACTION else 1)

    def most(self, j, river):
        """An orifice under the fall that the river leaves; shut below half of that at the design flow."""
        if river is None:
            return self.high[j]
        share = (self.gross - self.outlet(self.kinds[j], river)) / (
            self.gross - self.outlet(self.kinds[j], sum(self.flows))
        )
        return self.high[j] * math.sqrt(min(share, 1)) if share >= 0.5 else 0

    def head(self, kind, total, river=None):
        velocity = total / (math.pi * self.diameter**2 / 4)
        reynolds = velocity * self.diameter / 1e-6
        friction = 0.25 / np.log10(4.5e-5 / (3.7 * self.diameter) + 5.74 / reynolds**0.9) ** 2
        outlet = self.outlet(kind, total if river is None else river)
        return np.maximum(
            self.gross - friction * self.length / self.diameter * velocity**2 / 19.62 - outlet, 0
        )

    def turbine(self, j, flow, head):
        return efficiency(self.kinds[j], flow / self.high[j], self.high[j], self.design_heads[j])

    def output(self, flows, river=None):
        """kW with these flows, given by unit."""
        total, power = sum(flows.values()), 0
        for j, q in flows.items():
            head = self.head(self.kinds[j], total, river)
            power = power + 9.81 * q * self.turbine(j, q, head) * 0.96 * 0.99 * head
        return power

    def power(self, available, river=None):
        """Brute force: a grid over all units but the last, which takes what is left or any grid value below it."""
        best, units = 0.0, [j for j, low in enumerate(self.low) if self.most(j, river) >= low]
        for running in (c for n in range(len(units)) for c in itertools.combinations(units, n + 1)):
            steps = {1: 2001, 2: 201, 3: 41}[len(running)]
            for order in (running[i:] + running[:i] for i in range(len(running))):
                grids = np.meshgrid(
                    *(np.linspace(self.low[j], self.most(j, river), steps) for j in order), sparse=True
                )
                grids = [*grids[:-1], np.minimum(grids[-1], available - sum(grids[:-1]))]
                allowed = grids[-1] >= self.low[order[-1]] * (1 - 1e-9)
                grids[-1] = np.maximum(grids[-1], self.low[order[-1]])
                power = self.output(dict(zip(order, grids, strict=True)), river)
                best = max(best, float(np.max(power * allowed)))
        return best

    def power_of_many(self, available, steps=1500):
        """Brute force for any number of units: the best work for each total on a fine grid, a unit at a time."""
        step, best = sum(self.high) / steps, {}
        for reaction in (True, False):
            work = np.r_[0, np.full(steps, -np.inf)]
            for j in (j for j, kind in enumerate(self.kinds) if (kind in REACTION) == reaction):
                before = work.copy()
                for n in range(
                    math.ceil(self.low[j] / step - 1e-9), math.floor(self.high[j] / step + 1e-9) + 1
                ):
                    x = min(n * step / self.high[j], 1)
                    own = n * step * efficiency(self.kinds[j], x, self.high[j], self.design_heads[j])
                    work[n:] = np.maximum(work[n:], before[: steps + 1 - n] + own)
            best[reaction] = work
        power = np.zeros(steps + 1)
        for n in range(1, steps + 1):
            heads = [max(self.head(kind, n * step), 1e-9) for kind in ("francis", "pelton")]
            power[n] = np.max(best[True][: n + 1] * heads[0] + best[False][n::-1] * heads[1])
        return (
            9.81
            * 0.96
            * 0.99
            * np.maximum.accumulate(power)[np.rint(np.asarray(available) / step).astype(int)]
        )


def hourly(daily):
    """Daily means at noon, joined by straight lines and read at each half hour."""
    hours = pd.date_range(daily.index[0], periods=24 * len(daily), freq="h")
    return pd.Series(np.interp(np.arange(len(hours)) + 0.5, np.arange(len(daily)) * 24 + 12, daily), hours)


def tank_step(q, volume, capacity, q_min, q_design, q_max, plant_max, on=1500, off=300):
    """One hour of the low-flow rule: turbine flow, seconds running, and the volume afterwards."""
    if q >= q_min * (1 - 1e-9):
        return min(q, plant_max), 3600, min(volume + max(q - plant_max, 0) * 3600, capacity)
    tau = min(max(min((volume + q * 3600) / q_design, capacity / (q_design - q)), on), 3600 - off)
    stored = min(volume + q * (3600 - tau), capacity)
    u = min(q + stored / tau, q_max)
    if u >= q_min * (1 - 1e-9):
        return u, tau, max(stored - (u - q) * tau, 0)
    return 0, 0, min(volume + q * 3600, capacity)


def cash_flows(capex, revenue, annual, equipment, lifespan, life=25, escalation=0, upfront=False):
    cash = [-capex]
    for t in range(1, lifespan + 1):
        cash.append(revenue * (1 + escalation) ** (t - 1) - annual)
        if t % life == 0 and t < lifespan:
            cash[0 if upfront else t] -= equipment
    return cash


def present_value(cash, rate):
    return sum(amount / (1 + rate) ** t for t, amount in enumerate(cash))


def payback(cash, rate=0):
    total = cash[0]
    for t in range(1, len(cash)):
        amount = cash[t] / (1 + rate) ** t
        if total + amount >= 0:
            return t - 1 - total / amount
        total += amount
    return math.nan


def largest_rate(cash):
    roots = [x.real for x in np.roots(cash[::-1]) if abs(x.imag) < 1e-9 and x.real > 0]
    return 1 / min(roots) - 1 if roots else math.nan


def with_gaps_filled(values):
    """Each missing step takes the mean of its month in the other years, or else in its own."""
    filled, times = values.astype(float), values.index
    for year, month in {(t.year, t.month) for t in times[values.isna()]}:
        own = (times.year == year) & (times.month == month)
        others = values[(times.month == month) & ~own].dropna()
        filled[own & values.isna()] = others.mean() if len(others) else values[own].mean()
    return filled


def unit_starts(running, seconds, units):
    """Each unit's starts, from the hours' sets of running units as bits. A part-hour run follows a rest."""
    starts, was = np.zeros(units), [False] * units
    for bits, length in zip(running, seconds, strict=True):
        now = [bool(int(bits) & 2**j) for j in range(units)]
        starts += [on and (length < 3600 or not before) for on, before in zip(now, was, strict=True)]
        was = now
    return starts


def financed(p):
    """The books year by year, from study keys with `energy`, `capex`, `annual_cost` and `equipment_cost`."""
    n, life, rate, term, grace = (
        p[k] for k in ("construction_years", "lifespan", "interest_rate", "loan_years", "grace_years")
    )
    parts, path, net = max(n, 1), p["price_path"], p["capex"] - p["grant"]
    operating, renewals, bought, paid = {}, {}, 0, p["equipment_cost"]
    for y in range(1, life + 1):
        price = path[min(y, len(path)) - 1] * (1 + p["price_escalation"]) ** max(y - len(path), 0)
        if y <= p["contract_years"]:
            price = p["contract_price"] * (1 + p["contract_escalation"]) ** (y - 1)
        dearer = (1 + p["cost_escalation"]) ** (y - 1)
        operating[y] = p["energy"] * price * (1 - p["revenue_deduction"]) - p["annual_cost"] * dearer
        if y % p["equipment_life"] == 0 and y < life:
            bought, renewals[y] = y, (paid := p["equipment_cost"] * dearer)
    available = {y: operating[y] - renewals.get(y, 0) for y in operating}
    left = (
        paid
        * (bought + p["equipment_life"] - life)
        / p["equipment_life"]
        * (p["residual_value"] == "equipment")
    )

    grown = sum((1 + rate) ** (n - k) for k in range(parts)) / parts
    debt, repaying = p["debt_share"] * net * grown, range(grace + 1, term + 1)
    if p["repayment"] == "sculpted":
        most = sum(max(available[y], 0) / p["target_dscr"] / (1 + rate) ** (y - grace) for y in repaying)
        debt = min(debt, most, *(available[y] / p["target_dscr"] / rate for y in range(1, grace + 1)))
    service, interest, owed = dict.fromkeys(operating, 0), dict.fromkeys(operating, 0), debt
    for y in range(1, term + 1):
        service[y] = interest[y] = owed * rate
        if y > grace and p["repayment"] == "annuity":
            service[y] = debt * rate / (1 - (1 + rate) ** -len(repaying))
        elif y > grace and p["repayment"] == "equal_principal":
            service[y] += debt / len(repaying)
        elif y > grace:
            service[y] = max(available[y], 0) / p["target_dscr"] * debt / most
        owed -= service[y] - interest[y]

    def taxes(capital, interest):
        carried, years = 0, p["depreciation_years"]
        for y in operating:
            written = sum(
                cost / years for at, cost in {0: capital, **renewals}.items() if at < y <= at + years
            )
            profit = operating[y] - written - interest[y] - carried
            carried = 0 if p["tax_losses"] == "refund" else max(-profit, 0)
            yield p["tax_rate"] * (profit + carried)

    def flows(outlay, *less):
        yearly = np.array(list(available.values())) - sum(np.array(list(own)) for own in less)
        yearly[-1] += left
        return [-outlay / parts] * parts + [0] * (n + 1 - parts) + yearly.tolist()

    return {
        "cash_flow": flows(net),
        "after_tax_cash_flow": flows(net, taxes(net, dict.fromkeys(operating, 0))),
        "equity_cash_flow": flows(
            net - debt / grown, service.values(), taxes(net + debt - debt / grown, interest)
        ),
        "debt": debt,
        "min_dscr": min(available[y] / service[y] for y in service if service[y] > 0),
        "llcr": sum(available[y] / (1 + rate) ** y for y in range(1, term + 1)) / debt,
    }
