"""``python -m prodloss``."""

from prodloss.cli import main

if __name__ == "__main__":
    main()
