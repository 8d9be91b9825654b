"""Hosts for other people's code: VST3s, Audio Units and pedalboard's own effects."""
