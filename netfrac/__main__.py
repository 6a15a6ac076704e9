"""`python -m netfrac` is the `netfrac` command."""

from netfrac.cli import main

main()
