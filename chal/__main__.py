"""`python -m chal` is the chal command."""

from chal._cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
