"""Networks to and from ONNX files."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from torch import nn

from dawsync.errors import DawsyncError
from dawsync.neural.models import Model

_HALF = ".half"


def export(task: Any, name: str, network: nn.Module, path: Path, *, recipe: str) -> None:
    """Write the file, and check it against torch. Weights keep their names, so they can be trained again.

    `recipe` is JSON that says how the network was made.
    """
    inputs = tuple(
        torch.rand(x.shape, generator=torch.Generator().manual_seed(0)) for x in task.dummy_inputs()
    )
    axes = {key: {1: f"{key}_steps"} for key in (*task.INPUTS, *task.OUTPUTS) if "state" not in key}
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            network.eval(), inputs, path, input_names=task.INPUTS, output_names=task.OUTPUTS,
            dynamic_axes=axes, dynamo=False, do_constant_folding=False, opset_version=17,
        )  # fmt: skip
    model = onnx.load(path, format="protobuf")
    _store_as_half(model)
    onnx.helper.set_model_props(model, {"dawsync_task": name, "dawsync_recipe": recipe})
    path.write_bytes(model.SerializeToString())
    for ours, theirs in zip(Model(path)(*(x[0].numpy() for x in inputs)), network(*inputs), strict=True):
        np.testing.assert_allclose(ours, theirs[0].detach(), atol=0.1, rtol=0.02)


def _store_as_half(model: Any) -> None:
    """Halve the file. onnxruntime turns the weights back into float32 as it loads them."""
    for weight in model.graph.initializer:
        values, name = onnx.numpy_helper.to_array(weight), weight.name
        if values.dtype == np.float32 and values.size > 1000:
            weight.CopyFrom(onnx.numpy_helper.from_array(values.astype(np.float16), name + _HALF))
            model.graph.node.insert(
                0, onnx.helper.make_node("Cast", [weight.name], [name], to=onnx.TensorProto.FLOAT)
            )


def load_weights(network: nn.Module, path: Path) -> None:
    """Give the network the weights of a file that `export` wrote."""
    Model(path)  # names a file that is damaged
    graph = onnx.load(path, format="protobuf").graph
    weights = {
        weight.name.removesuffix(_HALF): torch.tensor(onnx.numpy_helper.to_array(weight))
        for weight in graph.initializer
    }
    # The exporter stores equal weights once, and names the others through Identity nodes.
    for node in graph.node:
        if node.op_type == "Identity" and node.input[0] in weights:
            weights[node.output[0]] = weights[node.input[0]]
    for name, own in network.state_dict().items():
        if "num_batches" not in name and (name not in weights or weights[name].shape != own.shape):
            raise DawsyncError(f"{path}: this is a model of another kind, so training cannot start from it")
    network.load_state_dict(weights, strict=False)
