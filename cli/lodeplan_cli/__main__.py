"""`python -m lodeplan_cli`, for when the `lodeplan` command is not on the path."""

from lodeplan_cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
