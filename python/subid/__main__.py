"""`python -m subid`."""

from subid._cli import main

if __name__ == "__main__":
    main()
