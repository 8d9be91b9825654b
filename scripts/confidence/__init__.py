"""Fits the weights of the confidence to rendered music that no network was trained on."""
