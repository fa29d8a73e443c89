"""Run the command line as `python -m mixedtraffic`."""

from mixedtraffic.cli.app import main

main()
