"""Exact times for tracked beats: on the attacks, then a steady grid or a calm line through them."""
