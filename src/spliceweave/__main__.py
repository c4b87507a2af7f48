"""Lets `python -m spliceweave` stand in for the command."""

from spliceweave.cli.main import main

main(prog_name="spliceweave")
