"""`python -m stochsim profile`: how much of a program's time is spent in draws."""


def start(json_path: str | None = None) -> None:
    """Called in the program's process before the program starts. The report is printed at exit."""
