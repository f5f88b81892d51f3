"""The treks command."""


def treks() -> None:
    """Not there yet."""
