#!/usr/bin/env python3
"""Writes the high-precision tables that the tests of priors and noise compare with. It needs mpmath.

Every value comes from the textbook formula, worked with so many figures that cancellation does not matter.
"""
import csv
import itertools
import math
import pathlib
import struct

import mpmath as mp
from mpmath import inf, mpf

FOLDER = pathlib.Path(__file__).resolve().parent.parent / "tests/CD8Cluster.Tests/Reference"
SCORES = [-1e5, -1000, -50, -37, -9, -4.5, -1.5, -0.2, 0.7, 3, 6, 30, 50, 1000, 1e5]
PRIORS = """
uniform(0, 1); uniform(-1e6, 1e-6); loguniform(1e-10, 1e9); loguniform(1e-300, 1e300); loguniform(1, 1.000001)
normal(0, 1); normal(4, 2); lognormal(1, 0.5); lognormal(0, 1e-3); laplace(0, 2); loglaplace(0, 0.01)
exponential(0.25); rayleigh(3); half_normal(3); half_cauchy(2.5); cauchy(0, 2)
student_t(0.1, 0, 1); student_t(3, 0, 2.5); student_t(30, 0, 1); student_t(1e4, 0, 1); student_t(1e12, 0, 1)
gamma(0.001, 1000); gamma(0.1, 1); gamma(1, 2); gamma(7.5, 1e-9); gamma(999, 1); gamma(1000, 1); gamma(1e6, 1)
gamma(1e12, 1e-12); inverse_gamma(0.001, 0.001); inverse_gamma(0.4, 0.3); inverse_gamma(3, 1); inverse_gamma(1e12, 5)
beta(0.001, 0.001); beta(0.5, 0.5); beta(2, 3); beta(500, 0.01); beta(0.001, 1e12); beta(2, 1e12); beta(1e12, 40)
beta(9999, 9999); beta(1e4, 1e4); beta(1e5, 1e12); beta(1e12, 1e12)
truncate(normal(0, 1), 50, inf); truncate(normal(0, 1), -1001, -1000); truncate(normal(1, 1), 0, inf)
truncate(normal(-100, 1), 0, inf); truncate(normal(0, 1), 1, 1.000000001); truncate(normal(1, 1), 0, 1e-30)
truncate(normal(0, 1e10), -1, 2); truncate(lognormal(0, 1), 1e30, 1e40); truncate(laplace(0, 1), 1000, inf)
truncate(exponential(1), 2000, 2001); truncate(gamma(2, 1), 1000, inf); truncate(gamma(50, 1), 0, 1e-10)
truncate(gamma(0.001, 1000), 1, 1.001); truncate(inverse_gamma(0.001, 0.001), 0.01, 100)
truncate(beta(200, 3), 0, 0.001); truncate(cauchy(0, 1), 1e100, inf); truncate(student_t(4, 0, 1), 0, inf)
truncate(half_normal(1), 60, 70)
1 / uniform(0, 5); 1 / gamma(0.5, 2); 2 / lognormal(0, 0.1); 1 / half_normal(1); 1 / exponential(3)
1 / truncate(normal(0, 1), 50, inf); 1 / truncate(normal(0, 1), -inf, -2)
"""


# A distribution is (low, high, tails), where tails(x) is the probability below x and that above it.
def symmetric(tail, location, scale):
    def tails(x):
        z = (x - location) / scale
        outer = tail(abs(z))
        return (outer, 1 - outer) if z < 0 else (1 - outer, outer)

    return -inf, inf, tails


def normal_tail(z):
    # Beyond this, mpmath's erfc overflows, and the tail is far below any that a table asks for.
    return mp.erfc(min(z, mpf(1e9)) / mp.sqrt(2)) / 2


def by_quadrature(log_density, y, mode):
    """The tails at y of a density with one mode, by integrating outward until it is negligible."""
    direction = -1 if y < mode else 1
    here = log_density(y)

    def relative_density(t):
        with mp.workdps(50):
            return mp.exp(log_density(y + direction * t) - here)

    if here < -1e11:
        outer = mp.exp(-1e11)
    else:
        ends = [mpf(0), mpf(2) ** -45]
        while log_density(y + direction * ends[-1]) > here - 0.5:
            ends[-1] *= 4
        while log_density(y + direction * ends[-1]) > here - 70:
            ends.append(2 * ends[-1])
        with mp.workdps(22):
            ratio = mp.quad(relative_density, ends, method="gauss-legendre")
        outer = mp.exp(here) * ratio
    return (outer, 1 - outer) if y < mode else (1 - outer, outer)


def gamma_tails(shape, x):
    if shape > 100:
        norm = mp.loggamma(shape)
        return by_quadrature(lambda y: shape * y - mp.exp(y) - norm, mp.log(x), mp.log(shape))
    if x < shape + 1:
        below = mp.gammainc(shape, 0, x, regularized=True)
        return below, 1 - below
    above = mp.gammainc(shape, min(x, mpf(1e15)), inf, regularized=True)
    return 1 - above, above


def beta_tails(a, b, odds):
    # The hypergeometric series is short for small shapes, and wherever the larger shape times its variable is small.
    is_short = max(a, b) <= 1000 or odds * (a + b) < 1 or (a + b) / odds < 1
    if not is_short and (min(a, b) > 1 or (odds > a / b) == (a < b)):
        norm = mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)
        return by_quadrature(lambda y: a * y - (a + b) * mp.log1p(mp.exp(y)) - norm, mp.log(odds), mp.log(a / b))
    if odds < (a + 1) / (b + 1):
        below = mp.betainc(a, b, 0, odds / (1 + odds), regularized=True)
        return below, 1 - below
    above = mp.betainc(b, a, 0, 1 / (1 + odds), regularized=True)
    return 1 - above, above


def exponentiated(distribution):
    return 0, inf, lambda x: distribution[2](mp.log(x))


def truncate(distribution, low, high):
    least, greatest, tails = distribution
    low, high = max(low, least), min(high, greatest)
    start = (0, 1) if low == least else tails(low)
    end = (1, 0) if high == greatest else tails(high)

    def between(first, second):
        return second[0] - first[0] if first[0] < 0.5 else first[1] - second[1]

    def cut_tails(x):
        here = tails(x)
        return between(start, here) / between(start, end), between(here, end) / between(start, end)

    return low, high, cut_tails


def reciprocal(numerator, distribution):
    low, high, tails = distribution
    return numerator / high, numerator / low if low else inf, lambda x: tails(numerator / x)[::-1]


FAMILIES = {
    "uniform": lambda low, high: (low, high, lambda x: ((x - low) / (high - low), (high - x) / (high - low))),
    "loguniform": lambda low, high: (low, high, exponentiated(FAMILIES["uniform"](mp.log(low), mp.log(high)))[2]),
    "normal": lambda mean, sd: symmetric(normal_tail, mean, sd),
    "lognormal": lambda mean, sd: exponentiated(FAMILIES["normal"](mean, sd)),
    "laplace": lambda location, scale: symmetric(lambda z: mp.exp(-z) / 2, location, scale),
    "loglaplace": lambda location, scale: exponentiated(FAMILIES["laplace"](location, scale)),
    "cauchy": lambda location, scale: symmetric(lambda z: mp.atan2(1, z) / mp.pi, location, scale),
    "student_t": lambda df, location, scale: symmetric(
        lambda z: beta_tails(df / 2, mpf(0.5), df / z**2)[0] / 2 if z else mpf(0.5), location, scale
    ),
    "exponential": lambda rate: (0, inf, lambda x: (-mp.expm1(-rate * x), mp.exp(-rate * x))),
    "rayleigh": lambda scale: (0, inf, lambda x: FAMILIES["exponential"](mpf(0.5))[2]((x / scale) ** 2)),
    "half_normal": lambda sd: truncate(FAMILIES["normal"](0, sd), 0, inf),
    "half_cauchy": lambda scale: truncate(FAMILIES["cauchy"](0, scale), 0, inf),
    "gamma": lambda shape, scale: (0, inf, lambda x: gamma_tails(shape, x / scale)),
    "inverse_gamma": lambda shape, scale: (0, inf, lambda x: gamma_tails(shape, scale / x)[::-1]),
    "beta": lambda a, b: (0, 1, lambda x: beta_tails(a, b, x / (1 - x))),
}


def parse(text):
    if " / " in text:
        numerator, under = text.split(" / ")
        return reciprocal(mpf(float(numerator)), parse(under))
    name, arguments = text[:-1].split("(", 1)
    if name == "truncate":
        whole, low, high = arguments.rsplit(", ", 2)
        return truncate(parse(whole), mpf(float(low)), mpf(float(high)))
    return FAMILIES[name](*(mpf(float(argument)) for argument in arguments.split(", ")))


def rank(x):
    """The place of a double among all doubles."""
    return int(math.copysign(1, x)) * struct.unpack("q", struct.pack("d", abs(x)))[0]


def unrank(place):
    return math.copysign(struct.unpack("d", struct.pack("q", abs(place)))[0], place)


def quantile(distribution, z):
    """The first double inside the support that is at or above the quantile, by bisection over all of them."""
    low, high, tails = distribution
    target = normal_tail(abs(mpf(z)))
    short, enough = rank(float(low)), rank(float(high)) - 1
    while enough - short > 1:
        middle = (short + enough) // 2
        below, above = tails(mpf(unrank(middle)))
        is_enough = below >= target if z < 0 else above <= target
        short, enough = (short, middle) if is_enough else (middle, enough)
    return unrank(enough)


def prior_rows():
    for text in PRIORS.strip().replace("\n", "; ").split("; "):
        # Next to a cut at 0, two tails agree to hundreds of figures.
        mp.mp.dps = 400 if "half" in text or "truncate" in text and ", 0, " in text else 50
        distribution = parse(text)
        for z in SCORES:
            value = quantile(distribution, z)
            yield text, z, float(mp.ncdf(z)), value, float(distribution[2](mpf(value))[0])


def poisson(mean, _, count):
    return count * mp.log(mean) - mean - mp.loggamma(count + 1)


def binomial(chance, trials, count):
    ways = mp.loggamma(trials + 1) - mp.loggamma(count + 1) - mp.loggamma(trials - count + 1)
    return ways + count * mp.log(chance) + (trials - count) * mp.log(1 - chance)


def negative_binomial(mean, size, count):
    ways = mp.loggamma(count + size) - mp.loggamma(size) - mp.loggamma(count + 1)
    return ways - size * mp.log1p(mean / size) - count * mp.log1p(size / mean)


def normal(centre, sd, datum):
    return -mp.log(sd * mp.sqrt(2 * mp.pi)) - ((datum - centre) / sd) ** 2 / 2


def laplace(centre, scale, datum):
    return -mp.log(2 * scale) - abs(datum - centre) / scale


def noise_cases():
    counts = [0, 1, 9, 52, 1e6, 1e15]
    sizes = [1e-300, 1e-8, 0.3, 7.5, 1e4, 1e10, 1.2376e17, 1e100, 1e308]
    for count in counts:
        for mean in [1e-300, 1e-9, 0.6 * count + 0.4, count + 3 * math.sqrt(count) + 0.1, 1e18, 1e300]:
            yield poisson, mean, 0, count
            yield from ((negative_binomial, mean, size, count) for size in sizes)
    for trials, chance in itertools.product([1, 20, 1e6, 1e15], [1e-300, 1e-15, 0.3, 0.9, 1 - 1e-15]):
        typical = min(trials, round(trials * chance + math.sqrt(trials * chance * (1 - chance))))
        yield from ((binomial, chance, trials, count) for count in sorted({0, 1, typical, trials - 1, trials}))
    for density, spread in itertools.product([normal, laplace], [1e-300, 1e-170, 0.7, 1e170, 1e308]):
        yield from ((density, 0.25 * spread, spread, z * spread) for z in [0.25, -1.25])


def noise_rows():
    mp.mp.dps = 700
    for density, *numbers in noise_cases():
        yield density.__name__, *numbers, float(density(*map(mpf, numbers)))


def write(name, heading, rows):
    with open(FOLDER / name, "w", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows([heading, *rows])


if __name__ == "__main__":
    write("noise-densities.tsv", ["noise", "centre", "spread", "datum", "log_density"], noise_rows())
    write("prior-quantiles.tsv", ["prior", "z", "probability", "value", "cdf"], prior_rows())
