"""The plugins command."""


def plugins() -> None:
    """Not there yet."""
