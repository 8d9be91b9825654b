"""Makes audio from a recording and its timeline: clicks, slices, effects, warps and mixes."""
