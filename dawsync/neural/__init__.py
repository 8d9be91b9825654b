"""Finds the models and owns their ONNX sessions."""
