"""`python -m truckload_gym` is the `truckload` command."""

from truckload_gym.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
