"""A number for a message, with few figures."""


def figures(value: float, count: int = 2, sign: bool = False) -> str:
    """Round to significant figures. Python's own format would write 392 as 3.9e+02."""
    return format(float(f"{value:.{count}g}"), "+.7g" if sign else ".7g")
