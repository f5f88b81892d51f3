"""The explain command."""


def explain() -> None:
    """Not there yet."""
