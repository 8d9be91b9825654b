"""Onsets: a detector makes a curve that rises at each one, and a picker finds its peaks."""
