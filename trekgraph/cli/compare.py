"""The compare command."""


def compare() -> None:
    """Not there yet."""
