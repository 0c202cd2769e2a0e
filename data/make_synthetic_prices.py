"""Write synthetic_prices.csv: a made-up year of hourly prices that behaves like a European day-ahead market.

Run it with `python data/make_synthetic_prices.py`. Nothing in it is fitted to a real market.
"""

from pathlib import Path

import numpy as np

SEED = 2023
MEAN = 97.0  # EUR/MWh
PREAMBLE = (
    "# Synthetic prices, made by make_synthetic_prices.py. They come from no market: do not invest on them.\n"
    "time,price (EUR/MWh)\n"
)


def wander(random: np.random.Generator, count: int, hours: float) -> np.ndarray:
    """Noise of unit variance that remembers about `hours` of its past."""
    keep = np.exp(-1 / hours)
    noise = random.standard_normal(count)
    for t in range(1, count):
        noise[t] = keep * noise[t - 1] + np.sqrt(1 - keep**2) * noise[t]
    return noise


def make() -> str:
    random = np.random.default_rng(SEED)
    times = np.arange("2023", "2024", dtype="datetime64[h]")
    step = np.arange(times.size)
    winter = np.cos(2 * np.pi * (step / 24 - 15) / 365)

    def around(hour: float, width: float) -> np.ndarray:
        return np.exp(-0.5 * (((step - hour + 12) % 24 - 12) / width) ** 2)

    weekend = ~np.is_busday(times.astype("datetime64[D]"))
    demand = 0.25 * around(8, 1.5) + 0.45 * around(19, 2) - 0.15 * around(3, 2) - 0.2 * weekend
    sunshine = np.clip(1 + 0.5 * wander(random, times.size, 36), 0.1, None)
    sun = (0.35 - 0.25 * winter) * around(13, 2.5) * sunshine
    wind = 0.2 * wander(random, times.size, 48)
    shape = 1 + 0.1 * winter + demand - sun - wind + 0.06 * wander(random, times.size, 2)
    prices = shape * MEAN / shape.mean()
    return PREAMBLE + "".join(f"{t}:00,{price:.2f}\n" for t, price in zip(times, prices, strict=True))


if __name__ == "__main__":
    Path(__file__).with_name("synthetic_prices.csv").write_text(make(), encoding="utf-8", newline="\n")
