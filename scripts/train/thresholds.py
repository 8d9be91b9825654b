"""Find each onset method's thresholds and lags on held-out renders, for dawsync/onsets/methods.py."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from dawsync.audio.source import open_audio
from dawsync.evaluate.metrics import score_onsets
from dawsync.onsets import detect, networks
from dawsync.onsets.methods import METHODS, Choice
from dawsync.onsets.picking import OnlinePicker, pick
from dawsync.support.arrays import Array

from .build import Workshop


def best(curves: list[Array], truths: list[Array], choice: Choice) -> str:
    """The delta with the highest mean F-measure, and the lag that centres its errors."""
    fps, results = choice.method.fps, []
    logarithmic = choice.name in ("superflux", "log-flux") and not choice.whiten
    for delta in np.geomspace(0.02, 0.7, 13) * (12 if logarithmic else 1):
        picking = replace(choice.picking, delta=delta)
        found = [
            OnlinePicker(fps, picking).process(c) if choice.online else pick(c, fps, picking) for c in curves
        ]
        rows = [score_onsets(truth, times) for truth, times in zip(truths, found, strict=True)]
        lag = -np.median([row["error_ms"] for row in rows if "error_ms" in row] or [0])
        results.append((np.mean([row["F"] for row in rows]), delta, lag))
    return "F {:.3f} delta {:.2g} lag {:.0f} ms".format(*max(results))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=[n for n, m in METHODS.items() if m.detector])
    parser.add_argument("--data", type=Path, default=Path("data"))
    args = parser.parse_args()
    takes = [take for take in Workshop(args.data).examples("onsets-held-out") if len(take["onsets"])]
    truths = [take["onsets"] for take in takes]
    for name in args.methods:
        method, row = METHODS[name], []
        for whiten in (False, True)[: 1 + (method.whitened_delta is not None)]:
            choice = Choice(name, whiten=whiten)
            curves = [detect.curve(open_audio(take["audio"], networks.SAMPLE_RATE), choice) for take in takes]
            row.append(("whitened " if whiten else "offline ") + best(curves, truths, choice))
            if method.online_delta and not whiten:
                row.append("online " + best(curves, truths, Choice(name, online=True)))
        print(f"{name:<18}" + " | ".join(row), flush=True)


if __name__ == "__main__":
    main()
