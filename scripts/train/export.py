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
    args = parser.parse_args()
    for name in args.tasks:
        task, checkpoint = load_task(name), torch.load(args.data / "checkpoints" / f"{name}.pt")
        network = task.Network()
        network.load_state_dict(checkpoint["weights"])
        network = as_exported(name, network)
        if name == "beats":
            onnx_files.load_weights(network.tiny, args.models / "tcn.onnx")
        onnx_files.export(task, name, network, path := args.models / f"{name}.onnx")
        print(f"{path}: step {checkpoint['step']}")


if __name__ == "__main__":
    main()
