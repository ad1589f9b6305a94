"""exp, expm1 and log without branches or library calls, so that loops over them vectorise.

numba calls the C library once for each element, which keeps the whole loop scalar. These are
within a few units in the last place of the library's, and treat zero, infinities, subnormal
numbers and NaN as it does. Outside a vectorised loop they are no faster than `math`'s.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import float64
from numba.extending import intrinsic

from engine.compilation import inline_kernel

LOG_TWO_HIGH = 6.93147180369123816490e-01  # ends in zero bits, so whole multiples are exact
LOG_TWO_LOW = 1.90821492927058770002e-10
LOG2_E = math.log2(math.e)
FRACTION_BITS = 52
EXPONENT_BIAS = 1023
ROUNDER = 1.5 * 2.0**FRACTION_BITS  # adding it rounds to an integer, held in the low bits
ROUNDER_BITS = int(np.float64(ROUNDER).view(np.int64))
ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
SMALLEST_NORMAL = 2.0**-1022

EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, 1, -1))
ATANH_SERIES = tuple(2 / power for power in range(21, 1, -2))


def _lower_multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, in one instruction where the processor has it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = arguments[0].type
        fused = builder.module.declare_intrinsic(
            "llvm.fmuladd", [double], ir.FunctionType(double, [double] * 3)
        )
        return builder.call(fused, arguments)

    return float64(float64, float64, float64), generate


_multiply_add: Any = intrinsic(_lower_multiply_add)


@inline_kernel
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Horner's rule, highest power first."""
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = _multiply_add(total, x, coefficient)
    return total


@inline_kernel
def _power_of_two(exponent: np.int64) -> float:
    return np.int64((exponent + EXPONENT_BIAS) << FRACTION_BITS).view(np.float64)


@inline_kernel
def _exp_parts(x: float) -> tuple[float, float]:
    """exp(x) and exp(r) - 1, where x = k ln 2 + r for the nearest integer k."""
    x = -746.0 if x < -746.0 else x
    x = 710.0 if x > 710.0 else x
    rounded = _multiply_add(x, LOG2_E, ROUNDER)
    doublings = rounded - ROUNDER
    rest = _multiply_add(doublings, -LOG_TWO_LOW, _multiply_add(doublings, -LOG_TWO_HIGH, x))
    excess = _multiply_add(rest * rest, _polynomial(EXP_SERIES, rest), rest)
    exponent = np.float64(rounded).view(np.int64) - ROUNDER_BITS
    half = exponent >> 1  # two factors, since 2^k alone may not be a normal number
    return (1.0 + excess) * _power_of_two(half) * _power_of_two(exponent - half), excess


@inline_kernel
def exp(x: float) -> float:
    return _exp_parts(x)[0]


@inline_kernel
def expm1(x: float) -> float:
    whole, excess = _exp_parts(x)
    return excess if abs(x) < 0.346 else whole - 1.0  # k = 0 up to ln(2) / 2


@inline_kernel
def log(x: float) -> float:
    """k ln 2 + 2 atanh((m - 1) / (m + 1)), where x = 2^k m and m is within sqrt(2) of 1."""
    subnormal = x < SMALLEST_NORMAL
    bits = np.float64(x * 2.0**54 if subnormal else x).view(np.int64)
    exponent = (bits - ROOT_HALF_BITS) >> FRACTION_BITS
    mantissa = np.int64(bits - (exponent << FRACTION_BITS)).view(np.float64)
    doublings = np.int64(exponent + ROUNDER_BITS).view(np.float64) - ROUNDER
    doublings = doublings - 54.0 if subnormal else doublings
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    tail = _multiply_add(ratio * square, _polynomial(ATANH_SERIES, square), doublings * LOG_TWO_LOW)
    result = _multiply_add(doublings, LOG_TWO_HIGH, 2.0 * ratio + tail)
    result = result if x < math.inf else x
    result = -math.inf if x == 0.0 else result
    return math.nan if x < 0.0 else result
