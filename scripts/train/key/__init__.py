"""Makes the key network: `python -m scripts.train.key`."""
