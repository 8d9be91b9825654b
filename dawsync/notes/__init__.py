"""Notes: a network makes activations for each key, and a decoder makes notes of them."""
