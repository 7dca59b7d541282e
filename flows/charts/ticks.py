"""Round numbers along an axis."""

import math


def ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """At most `most` steps of 1, 2 or 5 times a power of ten, each with its label.

    >>> [label for _, label in ticks(-0.13, 0.42, 4)]
    ['0.0', '0.2', '0.4']
    """
    low, high = sorted((low, high))
    power = math.floor(math.log10((high - low) / most))
    step = next(s for m in (1, 2, 5, 10) if (s := m * 10.0**power) * most >= (high - low) * 0.999)
    power = math.floor(math.log10(step) + 1e-9)
    numbers = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    size = math.floor(math.log10(max(abs(low), abs(high))))

    def label(value: float) -> str:
        if -4 <= size < 6 or not value:
            return f"{value:.{max(-power, 0) if size >= -4 else 0}f}"
        return f"{value / 10.0**size:.{max(size - power, 0)}f}×10^{size}"

    return [
        (number * step, label(number * step).replace("-", "−", number < 0)) for number in numbers
    ]
