"""Synthetic tows with known true means, built from closed forms alone."""

from dataclasses import dataclass, field

import numpy as np

from rigs.signals import Signal

NOISES = ("white", "correlated", "oscillating", "resonant")


def coloured(random, count, step, spectrum):
    """Noise of unit variance with this power spectrum, cut from a record four times as long."""
    size = 1 << (4 * count).bit_length() - 1
    gain = np.sqrt(spectrum(np.fft.rfftfreq(size, step)))
    gain /= np.sqrt(np.mean(gain**2))
    return np.fft.irfft(np.fft.rfft(random.normal(size=size)) * gain)[:count]


def noise(kind, random, time):
    """Noise of about unit size: correlated over 0.4 s, or oscillating near 1 Hz."""
    step, white = time[1] - time[0], random.normal(size=len(time))
    if kind == "correlated":
        return coloured(random, len(time), step, lambda f: 1 / (1 + (2 * np.pi * 0.4 * f) ** 2))
    natural = random.uniform(0.8, 1.3)
    if kind == "oscillating":
        return 3 * np.sin(2 * np.pi * natural * time + random.uniform(0, 7)) + 0.5 * white
    if kind == "resonant":

        def band(f):
            return f**2 / ((natural**2 - f**2) ** 2 + (0.1 * natural * f) ** 2)

        return 2 * coloured(random, len(time), step, band) + 0.5 * white
    return white


@dataclass
class Tow:
    """Rest, then for each point a ramp and a hold, then a ramp down and rest.

    The force is 10 N per (m/s)^2 less the thrust, with the model's inertia felt through a spring.
    """

    speeds: tuple = (1.0,)
    thrusts: tuple = ()
    hold: float = 30.0
    ramp: float = 4.0
    rest: float = 12.0
    rate: float = 50.0
    mass: float = 100.0
    noise: str = "white"
    size: float = 0.5
    speed_noise: float = 0.002
    seed: int = 0
    force: Signal = field(init=False)
    speed: Signal = field(init=False)

    def __post_init__(self):
        random = np.random.default_rng(self.seed)
        thrusts = self.thrusts or (0.0,) * len(self.speeds)
        starts = self.rest + self.ramp + (self.hold + self.ramp) * np.arange(len(self.speeds))
        self.holds = [(start, start + self.hold) for start in starts]
        self.truth = [10 * v * abs(v) - t for v, t in zip(self.speeds, thrusts, strict=True)]
        self.stop = self.holds[-1][1] + self.ramp
        self.time = time = np.arange(0, self.stop + self.rest, 1 / self.rate)
        knots = np.r_[self.rest, np.ravel(self.holds), self.stop]
        levels = np.r_[0, np.repeat(self.speeds, 2), 0]
        speed = np.interp(time, knots, levels)
        force = 10 * speed * abs(speed) - np.interp(time, knots, np.r_[0, np.repeat(thrusts, 2), 0])
        jumps = np.diff(np.r_[0, np.diff(levels) / np.diff(knots), 0])
        for knot, jump in zip(knots, jumps, strict=True):
            since = np.maximum(time - knot, 0)
            force += self.mass * jump * (1 - np.exp(-0.8 * since) * np.cos(6.5 * since))
        self.clean = force
        stirred = np.where(speed != 0, 1, 0.1)
        self.force = Signal(
            "force", "N", time, force + self.size * stirred * noise(self.noise, random, time)
        )
        self.speed = Signal(
            "speed", "m/s", time, speed + self.speed_noise * random.normal(size=len(time))
        )


def varied(signal, values=None, time=None):
    return Signal(
        signal.name,
        signal.unit,
        signal.times if time is None else time,
        signal.values if values is None else values,
    )
