"""Starts the command, as ``dendropy-hybrid`` or ``python -m dendropy_hybrid``."""

from dendropy_hybrid._support import ctrl_c


def main() -> None:
    ctrl_c.exit_at_once()  # before the slow imports
    from dendropy_hybrid import _cli

    _cli.main(prog_name="dendropy-hybrid")


if __name__ == "__main__":
    main()
