"""Numbers of things, as they are written in a sentence."""


def count_of(number: int, noun: str) -> str:
    """As in "1 run" and "2,000 runs"."""
    return f"{number:,} {noun}{'s' * (abs(number) != 1)}"
