"""Let ``python -m fxlab`` stand for the `fxlab` command."""

from fxlab.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
