"""Hosts for plugins and for pedalboard's own effects. pedalboard streams; DawDreamer does what it cannot."""
