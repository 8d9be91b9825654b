"""What every other package stands on: array types, compiled kernels, child processes and files."""
