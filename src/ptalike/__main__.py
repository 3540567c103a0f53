"""`python -m ptalike` is the `ptalike` command."""

from ptalike.cli.main import main

if __name__ == "__main__":
    main()
