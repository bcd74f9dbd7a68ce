"""`python -m legsym`."""

from legsym.cli import main

if __name__ == "__main__":
    main()
