"""One module for each kind of network: its layers, batches and loss."""
