"""Fits and replays on real data. The argument is a folder with two data sets.

It needs ``speed_density/input_data.csv`` and ``i15/i15_week.csv``; the performance page says
where they come from.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import trafficlib as tl

MILE, DAY = 1.609344, 86400
PUBLISHED = {
    tl.Greenshields: (76.852, 97.153, 6.760),
    tl.Greenberg: (13.655, 1133.6, 11.689),
    tl.S3: (69.84, 37.852, 3.156, 5.742),
}


def fits(folder: Path) -> None:
    data = pd.read_csv(folder / "speed_density" / "input_data.csv")
    print("| diagram | parameters | RMSE (mph) |\n| --- | --- | --- |")
    for kind, expected in PUBLISHED.items():
        fit = tl.fit_diagram(kind, data["Density"], data["Speed"])
        found = list(vars(fit.diagram).items())[: len(expected) - 1]
        np.testing.assert_allclose([*(value for _, value in found), fit.rmse], expected, rtol=1e-3)
        parameters = ", ".join(f"`{name}` {value:.5g}" for name, value in found)
        print(f"| {kind.__name__} | {parameters} | {fit.rmse:.3f} |")


def replays(folder: Path) -> None:
    readings = tl.read_detectors(folder / "i15" / "i15_week.csv")
    ends = 288.84 * MILE, 289.34 * MILE
    outer = np.isclose(readings["position"].to_numpy()[:, None], ends).any(axis=1)
    known = readings[outer & (readings["time"] < 2 * DAY)]
    unseen = readings[readings["time"] >= 2 * DAY]
    triangle, s3, line = (
        tl.fit_diagram(kind, known["density"], known["speed"], bins=20).diagram
        for kind in (tl.Triangular, tl.S3, tl.Greenshields)
    )
    models = {
        "LWR, triangular": tl.LWR(triangle),
        "LWR, S3": tl.LWR(s3),
        "Aw-Rascle": tl.AwRascle(pressure=tl.PowerPressure(1, line.v_max / line.rho_max)),
    }
    print(
        "\n| method | overall (mph) | congested (mph) | against interpolation |\n"
        + "| --- " * 4
        + "|"
    )
    for name, model in models.items():
        score = tl.replay_score(tl.replay(model, unseen, *ends), congested_below=45 * MILE)
        (overall, congested), straight = score["predicted"] / MILE, score["interpolated"] / MILE
        gain = congested / straight.iloc[1] - 1
        print(f"| {name} | {overall:.1f} | {congested:.1f} | {gain:+.0%} |")
    print(f"| interpolation | {straight.iloc[0]:.1f} | {straight.iloc[1]:.1f} | |")
    print("\nReadings:", score["readings"].to_dict())


if __name__ == "__main__":
    fits(Path(sys.argv[1]))
    replays(Path(sys.argv[1]))
