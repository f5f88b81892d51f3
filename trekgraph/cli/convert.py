"""The convert command."""


def convert() -> None:
    """Not there yet."""
