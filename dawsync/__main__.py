"""`python -m dawsync`."""

from dawsync.cli import main

if __name__ == "__main__":
    main()
