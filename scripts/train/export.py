"""Export a checkpoint's averaged weights to ONNX."""

import argparse
from pathlib import Path

import torch

from dawsync.training import onnx_files

from .fit import as_exported, load_task


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="+")
    parser.add_argument("--data", type=Path, default=Path("data"))
    parser.add_argument("--models", type=Path, default=Path("models"), help="the folder to write")
    parser.add_argument(
        "--average", action="store_true", help="with the one it replaces, after `fit --again`"
    )
    args = parser.parse_args()
    for name in args.tasks:
        task, checkpoint = load_task(name), torch.load(args.data / "checkpoints" / f"{name}.pt")
        network, weights, path = task.Network(), checkpoint["weights"], args.models / f"{name}.onnx"
        if args.average:  # halfway between the two has done better on real music than either
            onnx_files.load_weights(as_exported(name, network), path)
            weights = {key: (weights[key] + earlier) / 2 for key, earlier in network.state_dict().items()}
        network.load_state_dict(weights)
        network = as_exported(name, network)
        if name == "beats":
            onnx_files.load_weights(network.tiny, args.models / "tcn.onnx")
        onnx_files.export(task, name, network, path)
        print(f"{path}: step {checkpoint['step']}")


if __name__ == "__main__":
    main()
