"""Build models from their recipes in models/recipes.toml. Run it again to go on after an interruption."""

import argparse
from pathlib import Path

import torch

from dawsync.errors import DawsyncError, one_of

from . import manifest
from .build import Workshop


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.train", description=__doc__)
    parser.add_argument("models", nargs="+", metavar="MODEL")
    parser.add_argument("--data", type=Path, default=Path("data"), help="the folder to work in")
    parser.add_argument("--manifest", type=Path, default=manifest.PATH)
    args = parser.parse_args()
    torch.set_num_threads(1)  # so that sums are taken in the same order on every machine
    torch.set_flush_denormal(True)
    try:
        workshop = Workshop(args.data, manifest.read(args.manifest))
        for name in args.models:
            one_of("model", name, workshop.manifest.recipes)
        for name in args.models:
            print(workshop.build(name), flush=True)
    except DawsyncError as error:
        raise SystemExit(str(error)) from error


if __name__ == "__main__":
    main()
