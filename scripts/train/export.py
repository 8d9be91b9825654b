"""Export a checkpoint's averaged weights to ONNX, and check the file against torch."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch

from dawsync.neural.models import Model

from .fit import load_task


def store_as_half(model: onnx.ModelProto) -> None:
    """Halve the file. onnxruntime turns the weights back into float32 as it loads them."""
    for weight in model.graph.initializer:
        values = onnx.numpy_helper.to_array(weight)
        if values.dtype == np.float32 and values.size > 1000:
            name = weight.name
            weight.CopyFrom(onnx.numpy_helper.from_array(values.astype(np.float16), name + ".half"))
            cast = onnx.helper.make_node("Cast", [weight.name], [name], to=onnx.TensorProto.FLOAT)
            model.graph.node.insert(0, cast)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task")
    parser.add_argument("--data", type=Path, default=Path("data"))
    parser.add_argument("-o", "--output", type=Path, help="default: models/TASK.onnx")
    args = parser.parse_args()
    task, path = load_task(args.task), args.output or Path("models") / f"{args.task}.onnx"
    checkpoint = torch.load(args.data / "checkpoints" / f"{args.task}.pt")
    network = task.Network().eval()
    network.load_state_dict(checkpoint["weights"])
    torch.manual_seed(0)
    inputs = tuple(torch.rand_like(x) for x in task.dummy_inputs())
    names = [*task.INPUTS, *task.OUTPUTS]
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            network, inputs, path, input_names=task.INPUTS, output_names=task.OUTPUTS, dynamo=False,
            dynamic_axes={name: {1: f"{name}_steps"} for name in names if "state" not in name}, opset_version=17,
        )  # fmt: skip
    model = onnx.load(path)
    store_as_half(model)
    onnx.helper.set_model_props(model, {"dawsync_task": args.task, "steps": str(checkpoint["step"])})
    onnx.save(model, path)
    for ours, theirs in zip(Model(path)(*(x[0].numpy() for x in inputs)), network(*inputs), strict=True):
        np.testing.assert_allclose(ours, theirs[0].detach(), atol=0.1, rtol=0.02)
    print(f"{path}: step {checkpoint['step']}")


if __name__ == "__main__":
    main()
