"""The built-in effects, a file each. `effects/table.py` lists them."""
