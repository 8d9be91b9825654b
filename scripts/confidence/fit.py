"""Fit the weights of `dawsync.rhythm.confidence` to the takes of `scripts.confidence.render`, and print them."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import mir_eval
import numpy as np
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit

import dawsync
from dawsync.dsp.peaks import nearest
from dawsync.rhythm import confidence
from dawsync.rhythm.evidence import Evidence
from dawsync.support.arrays import Array
from dawsync.timeline.grid import Grid
from scripts.bench.user import RIGHT_F

WINDOW_SECONDS = 0.07
RIDGE = 0.15  # against a loss in which each take counts once
FEWEST_BEATS = 8


def is_right(grid: Grid, labels: Array) -> bool:
    """Whether the beats and the downbeats both reach an F-measure of 0.9, over the stretch that is labelled."""
    beats, downbeats = labels[:, 0], labels[labels[:, 1] == 1, 0]
    inside = grid[(grid.times > beats[0] - WINDOW_SECONDS) & (grid.times < beats[-1] + WINDOW_SECONDS)]
    pairs = (beats, inside.times), (downbeats, inside.times[inside.bar_starts])
    return all(mir_eval.beat.f_measure(truth, found) >= RIGHT_F for truth, found in pairs)


def right_bars(grid: Grid, labels: Array) -> Array:
    """For each beat, whether its bar has just the true beats, and starts on a true bar line."""
    match = nearest(labels[:, 0], grid.times)
    is_near = np.abs(labels[match, 0] - grid.times) < WINDOW_SECONDS
    follows_on = np.diff(match, append=match[-1] + 1) == 1
    same_role = (labels[match, 1] == 1) == (grid.positions == 1)
    bar = np.cumsum(grid.positions == 1)
    return np.asarray(np.bincount(bar, ~(is_near & follows_on & same_role))[bar] == 0)


def fit(takes: Iterable[tuple[Grid, Evidence, Array]]) -> tuple[dict[str, float], float]:
    """The weights by logistic regression on the bars, then the exponent by the likelihood of the maps."""
    tables, targets, maps, names = [], [], [], []
    for grid, evidence, labels in takes:
        if min(len(grid), len(labels)) >= FEWEST_BEATS:
            signs = confidence.signs(grid, evidence)
            names = list(signs)
            tables.append(np.column_stack(list(signs.values())))
            targets.append(right_bars(grid, labels))
            maps.append(is_right(grid, labels))
    table, target = np.vstack(tables), np.concatenate(targets)
    shares = np.concatenate([np.full(len(rows), 1 / len(rows)) for rows in tables])

    def bar_loss(weights: Array) -> tuple[float, Array]:
        odds = table @ weights
        loss = shares @ (np.logaddexp(0, odds) - target * odds) + RIDGE * weights @ weights
        return loss, (shares * (expit(odds) - target)) @ table + 2 * RIDGE * weights

    weights = minimize(bar_loss, np.zeros(len(names)), jac=True).x
    means = np.array([expit(rows @ weights).mean() for rows in tables])

    def map_loss(exponent: float) -> float:
        return float(-np.log(np.where(maps, means**exponent, 1 - means**exponent)).sum())

    print(f"{len(maps)} takes, of which {np.mean(maps):.0%} are right")
    exponent = minimize_scalar(map_loss, bounds=(1, 4)).x
    return dict(zip(names, weights.round(2).tolist(), strict=True)), round(float(exponent), 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("data"))
    paths = sorted((parser.parse_args().data / "confidence").glob("*.flac"))
    analyses = ((dawsync.analyze(path), np.loadtxt(path.with_suffix(".beats"), ndmin=2)) for path in paths)
    weights, exponent = fit(
        (a.grid, Evidence(a.activations), labels) for a, labels in analyses if a.activations
    )
    print(f"WEIGHTS = {weights}\nMAP_EXPONENT = {exponent}")


if __name__ == "__main__":
    main()
