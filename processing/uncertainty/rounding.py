"""How a result is shown (JCGM 100, 7.2.6). Stored figures are never rounded."""

from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal

_WIDE = Context(prec=700)  # holds any float to any place


def round_up(expanded: float) -> Decimal:
    """Two significant digits, upward: 15.3 is 16."""
    cleaned = Decimal(f"{expanded:.10g}")  # so that 0.30000000000000004 is not taken for more than 0.30
    rounded = Context(prec=2, rounding=ROUND_CEILING).plus(cleaned)
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - 1))


def rounded(value: float, expanded: float | None) -> tuple[str, str | None]:
    """The value and its U, to the same place."""
    if not expanded or expanded < 1e-14 * abs(value):
        return f"{value:.7g}", None if expanded is None else "0"
    half_width = round_up(expanded)
    centre = Decimal(repr(float(value))).quantize(half_width, ROUND_HALF_EVEN, _WIDE)
    centre = centre if centre else abs(centre)  # never −0.00
    power = max(centre.adjusted(), half_width.adjusted())
    if -7 < power < 10:
        return f"{centre:f}", f"{half_width:f}"
    return f"{centre.scaleb(-power):f}e{power}", f"{half_width.scaleb(-power):f}e{power}"


def plus_minus(value: float, expanded: float | None, unit: str = "") -> str:
    centre, half_width = rounded(value, expanded)
    return " ".join(filter(None, (centre, half_width and f"± {half_width}", unit)))
