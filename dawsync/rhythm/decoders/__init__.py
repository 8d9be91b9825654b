"""Decoders turn evidence and hints into a grid. Each is one file, and one line in `rhythm.methods`."""
