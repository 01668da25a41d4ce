"""`python -m lngmilp`."""

from lngmilp.cli import run

if __name__ == "__main__":
    run()
