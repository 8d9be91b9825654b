"""Scores results against labels, through mir_eval."""
