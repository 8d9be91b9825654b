"""Makes the key network's examples."""
