"""Primes, and arithmetic in the finite fields that orthogonal arrays and nets are built on."""

from itertools import product
from math import isqrt

import numpy as np

from emulator.arrays import Indices


def prime_power(number: int) -> tuple[int, int] | None:
    """Return the prime p and the power m with number = p^m, or None if there are none."""
    if number < 2:
        return None
    prime = next((p for p in range(2, isqrt(number) + 1) if number % p == 0), number)
    power = 0
    while number % prime == 0:
        number, power = number // prime, power + 1
    return (prime, power) if number == 1 else None


def digits(base: int, length: int) -> Indices:
    """Return a table whose row i holds the digits of i, lowest first, for i below base^length."""
    return np.arange(base**length)[:, None] // base ** np.arange(length) % base


def field(prime: int, power: int) -> tuple[Indices, Indices]:
    """Return the addition and multiplication tables of the Galois field GF(prime^power).

    An element's digits are the coefficients of a polynomial. Products are reduced by the first rule
    x^power = r(x) that leaves no divisors of zero.
    """
    elements, places = digits(prime, power), prime ** np.arange(power)
    sums = (elements[:, None] + elements) % prime @ places
    for rule in product(range(prime), repeat=power):
        times_x = np.vstack([np.eye(power, dtype=np.intp)[1:], rule])
        shifted = [elements]
        for _ in range(power - 1):
            shifted.append(shifted[-1] @ times_x % prime)
        products = np.tensordot(elements, np.array(shifted), axes=1) % prime @ places
        if products[1:, 1:].all():
            break
    return sums, products
