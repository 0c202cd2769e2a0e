"""Write synthetic_alpine.csv: twelve years of daily flow in a made-up stream that is fed by snow."""

from pathlib import Path

import numpy as np
import pandas as pd

MONTHS = [
    0.22,
    0.18,
    0.2,
    0.45,
    1.6,
    2.7,
    2.2,
    1.4,
    0.9,
    0.6,
    0.42,
    0.3,
]  # m³/s, typical of each month's middle


def main():
    random, days = np.random.default_rng(7), pd.date_range("2010", "2021-12-31", name="date")
    season = np.exp(np.interp(days.day_of_year, 15.2 + 30.4 * np.arange(12), np.log(MONTHS), period=365))
    weather = np.convolve(random.normal(size=days.size + 59), 0.9 ** np.arange(60), "valid")
    wetness = random.normal(0, 0.14, 12)[days.year - 2010]
    flow = season * np.exp(wetness + weather * np.where(season > 0.5, 0.13, 0.06))
    pd.Series(flow.round(3), days, name="flow (m3/s)").to_csv(
        Path(__file__).with_name("synthetic_alpine.csv")
    )


if __name__ == "__main__":
    main()
