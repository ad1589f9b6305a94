"""Cubic Hermite interpolation: the cubic with given values and slopes at both ends of a segment."""

from engine.compilation import inline_kernel


@inline_kernel
def hermite(
    offset: float, width: float, left: float, right: float, left_slope: float, right_slope: float
) -> tuple[float, float]:
    """The value and slope at `offset` from the left end. Past the right end it is a line."""
    inside = min(offset, width)
    share, chord = inside / width, (right - left) / width
    square = 3.0 * chord - 2.0 * left_slope - right_slope
    cube = left_slope + right_slope - 2.0 * chord
    slope = left_slope + share * (2.0 * square + 3.0 * share * cube)
    value = left + inside * (left_slope + share * (square + share * cube))
    return value + (offset - inside) * slope, slope
