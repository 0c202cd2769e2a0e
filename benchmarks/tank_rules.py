"""What each tank rule gains over the published one, and what it costs in time, on scenarios/tank_rules.toml.

Run with: python benchmarks/tank_rules.py            the tables of gains and times
          python benchmarks/tank_rules.py --grid     what "optimal" loses to its grid, against a finer one
"""

import sys
import time
import warnings
from pathlib import Path

import rorx
from rorx.engine.simulate import base_block
from rorx.model import scheduling
from rorx.model.kernels.constants import MEAN_POWER
from rorx.model.kernels.operation import Tank
from rorx.model.limits import TANK_RULES

STUDY = Path(__file__).parent.parent / "scenarios" / "tank_rules.toml"
ARGYRI = STUDY.with_name("argyri_plant.toml")
VOLUMES = [30, 600, 3600, 28_800, 500_000]


def table(head: list[str], rows: list[list[str]]) -> None:
    for row in (head, ["---"] + ["---:"] * (len(head) - 1), *rows):
        print("| " + " | ".join(row) + " |")
    print()


def gains(study: rorx.Study, title: str) -> None:
    result = rorx.sweep(study, tank_rule=list(TANK_RULES), tank_volume=VOLUMES).surplus_revenue.compute()
    rows = []
    for volume in VOLUMES:
        paper, *others = result.sel(tank_volume=volume, tank_rule=list(TANK_RULES)).values
        rows.append([f"{volume:,}", f"{paper:,.0f}", *(f"{x:,.0f} ({x / paper - 1:+.1%})" for x in others)])
    print(f"{title}\n")
    table(["Tank, m³", *(f"`{rule}`" for rule in TANK_RULES)], rows)


def what_is_left(study: rorx.Study, title: str, **dimensions: list) -> None:
    """The best tank under each rule, with free starts and with starts that cost."""
    ds = rorx.sweep(study, start_cost=[0, 5], **dimensions).compute()
    rows = []
    for rule in ds.tank_rule.values.tolist():
        rows.append([f"`{rule}`"])
        for cost in (0, 5):
            best = ds.sel(tank_rule=rule, start_cost=cost).rorx.best()
            rows[-1] += [f"{best[name].item():,.0f}" for name in ("tank_volume", "starts")]
            rows[-1].append(f"{round(best.npv.item(), -3):,.0f}")
    print(f"{title}\n")
    table(
        [
            "Rule",
            "Free starts: tank, m³",
            "Starts a year",
            "NPV, EUR",
            "At 5 EUR/MW: tank, m³",
            "Starts a year",
            "NPV, EUR",
        ],
        rows,
    )


def times(study: rorx.Study) -> None:
    """The least processor time of three. The rules take turns, so that a busy machine slows all alike."""
    rows = []
    for volume in VOLUMES:
        block = base_block(
            rorx.load_study(study, tank_volume=volume).scenario(), "spill", "river", "power", "tank"
        )
        seconds = dict.fromkeys(TANK_RULES, float("inf"))
        for rule in TANK_RULES * 3:
            start = time.process_time()
            block.operate(0, rule)
            seconds[rule] = min(seconds[rule], time.process_time() - start)
        paper, *others = seconds.values()
        rows.append([f"{volume:,}", f"{paper * 1e3:.1f} ms", *(f"{x / paper:.1f}×" for x in others)])
    print("Time to run one design through the ten years, as a multiple of `low_flow`'s:\n")
    table(["Tank, m³", *(f"`{rule}`" for rule in TANK_RULES)], rows)


def grid(study: rorx.Study) -> None:
    rows = []
    for combo in ("pelton", "francis+pelton+pelton"):
        rows.append([combo])
        block = base_block(
            rorx.load_study(study, turbine_combo=combo).scenario(), "spill", "river", "power", "tank"
        )
        curves, flow, shape = (
            block.tank_curves,
            block.intake.of(0).available(block.river_flow(0)),
            block.river.price_shape,
        )
        plain = block.operate(0, "low_flow", 0).power @ shape
        for volume in VOLUMES:
            tank = Tank(*(float(column[0]) for column in block.tanks))._replace(capacity=float(volume))
            coarse, fine = (
                scheduling.foresee(flow, shape, curves.of(0), tank, fineness)[MEAN_POWER] @ shape
                for fineness in (1, 4)
            )
            rows[-1].append(f"{(fine - coarse) / (fine - plain):.2%}")
    print("Share of the tank's extra revenue that a grid four times as fine adds:\n")
    table(["Turbines", *(f"{volume:,} m³" for volume in VOLUMES)], rows)


def main() -> None:
    warnings.simplefilter("ignore", rorx.RorxWarning)
    study = rorx.load_study(STUDY)
    if "--grid" in sys.argv:
        return grid(study)
    gains(study, "Extra revenue in EUR a year, and the gain over `low_flow`, at the synthetic prices:")
    gains(rorx.load_study(study, price_file=None, price=0.097), "The same at a flat price of 0.097 EUR/kWh:")
    what_is_left(study, "The best of the scenario's sizes, over 20 years at 6%:")
    argyri = rorx.load_study(ARGYRI)
    what_is_left(
        argyri,
        "The same for the Argyri stand-in, at a flat price:",
        price=None,
        tank_rule=["low_flow", "day_ahead"],
    )
    times(study)


if __name__ == "__main__":
    main()
