"""The variances command."""


def variances() -> None:
    """Not there yet."""
