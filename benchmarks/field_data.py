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
FITTING_DAYS = 2
IMBALANCE = 0.25  # by which the largest daily total of a triple may exceed the smallest
CONGESTED = 45 * MILE  # km/h
PUBLISHED = {
    tl.Greenshields: (76.852, 97.153, 6.760),
    tl.Greenberg: (13.655, 1133.6, 11.689),
    tl.S3: (69.84, 37.852, 3.156, 5.742),
}

Triple = tuple[float, float, float]


def fits(folder: Path) -> None:
    data = pd.read_csv(folder / "speed_density" / "input_data.csv")
    print("| diagram | parameters | RMSE (mph) |\n| --- | --- | --- |")
    for kind, expected in PUBLISHED.items():
        fit = tl.fit_diagram(kind, data["Density"], data["Speed"])
        found = list(vars(fit.diagram).items())[: len(expected) - 1]
        np.testing.assert_allclose([*(value for _, value in found), fit.rmse], expected, rtol=1e-3)
        parameters = ", ".join(f"`{name}` {value:.5g}" for name, value in found)
        print(f"| {kind.__name__} | {parameters} | {fit.rmse:.3f} |")


def usable_triples(known: pd.DataFrame) -> dict[Triple, float]:
    """Three neighbours whose daily totals roughly balance, and by how much they differ at most.

    The model conserves cars, so it can follow neither a busy ramp nor a station that counts short.
    """
    totals = known.groupby(["position", known["time"] // DAY])["flow"].sum().unstack()
    triples = (totals.iloc[i : i + 3] for i in range(len(totals) - 2))
    imbalances = {tuple(t.index): (t.max() / t.min()).max() - 1 for t in triples}
    return {triple: share for triple, share in imbalances.items() if share <= IMBALANCE}


def predict(known: pd.DataFrame, unseen: pd.DataFrame, triple: Triple) -> pd.DataFrame:
    """The speed at the middle station, by LWR with a triangle fitted to the outer two."""
    upstream, _, downstream = triple
    outer = known[known["position"].isin([upstream, downstream])]
    fit = tl.fit_diagram(tl.Triangular, outer["density"], outer["speed"], bins=20)
    return tl.replay(tl.LWR(fit.diagram), unseen, upstream, downstream)


def print_score(name: str, imbalance: str, prediction: pd.DataFrame) -> None:
    cells = [name, imbalance]
    score = tl.replay_score(prediction, congested_below=CONGESTED)
    for model, line, _ in score[["predicted", "interpolated", "readings"]].to_numpy():
        cells.append(f"{model:.1f}, {line:.1f} ({model / line - 1:+.0%})".replace("-", "−"))
    cells.append("{congested:,} of {overall:,}".format(**score["readings"]))
    print(f"| {' | '.join(cells)} |")


def replays(folder: Path) -> None:
    readings = tl.read_detectors(folder / "i15" / "i15_week.csv")
    early = readings["time"] < FITTING_DAYS * DAY
    known, unseen = readings[early], readings[~early]
    triples = usable_triples(known)
    print(f"\nUsable: {len(triples)} of {known['position'].nunique() - 2} triples.")
    print("Errors in km/h: LWR, interpolation (LWR against interpolation).\n")
    print("| mileposts | totals differ by | overall | congested | congested readings |")
    print("| --- " * 5 + "|")
    predictions = []
    for triple, imbalance in triples.items():
        predictions.append(predict(known, unseen, triple))
        name = ", ".join(f"{position / MILE:.2f}" for position in triple)
        print_score(name, f"{imbalance:.0%}", predictions[-1])
    print_score("**pooled**", "", pd.concat(predictions, ignore_index=True))


if __name__ == "__main__":
    fits(Path(sys.argv[1]))
    replays(Path(sys.argv[1]))
