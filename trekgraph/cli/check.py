"""The check command."""


def check() -> None:
    """Not there yet."""
