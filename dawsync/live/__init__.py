"""Follows a band as it plays, and keeps other machines in time with it."""
