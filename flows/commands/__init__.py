"""One module per command, each with a `command` function that Typer exposes.

Heavy libraries are imported inside the function, so that `towtank --help` stays quick.
"""
