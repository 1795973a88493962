"""`python -m gnsslab` is the `gnsslab` command."""

from gnsslab.cli.main import main

if __name__ == "__main__":
    main()
