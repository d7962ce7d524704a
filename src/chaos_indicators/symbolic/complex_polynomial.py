"""A polynomial F of x + iy, recorded whole, so that its Jacobian is known to be F′.

Derived operation by operation, each tangent vector would go through the whole of Horner's rule.
This way F′ is one more such sum, and a vector then needs four multiply-adds.
"""

from typing import NamedTuple

from .expr import Value, Vector


class Complex(NamedTuple):
    real: Value
    imaginary: Value

    def plus_product(self, a: "Complex", b: "Complex") -> "Complex":
        """self + a b."""
        return Complex(
            self.real + a.real * b.real - a.imaginary * b.imaginary,
            self.imaginary + a.imaginary * b.real + a.real * b.imaginary,
        )

    def times(self, other: "Complex") -> "Complex":
        return _ZERO.plus_product(self, other)

    def scaled(self, factor: Value) -> "Complex":
        return Complex(factor * self.real, factor * self.imaginary)

    @property
    def norm(self) -> Value:
        """The square of its size."""
        return self.real * self.real + self.imaginary * self.imaginary

    def reciprocal(self) -> "Complex":
        return Complex(self.real, -self.imaginary).scaled(1.0 / self.norm)


_ZERO = Complex(0.0, 0.0)


def horner(coefficients: list[Complex], z: Complex) -> tuple[Complex, Complex]:
    """The value and the derivative. The constant term is the first of the `coefficients`."""
    value = slope = _ZERO
    for coefficient in reversed(coefficients):
        value, slope = coefficient.plus_product(value, z), value.plus_product(slope, z)
    return value, slope


def real_polynomial(coefficients: Vector, z: Complex) -> Complex:
    """A polynomial with real `coefficients`, the constant term first, at a complex point.

    It is divided by the real quadratic that has `z` for a root (Knuth, The Art of Computer
    Programming, section 4.6.4). That takes half the operations of Horner's rule.
    """
    trace, norm, linear, constant = z.real + z.real, z.norm, 0.0, 0.0
    for coefficient in reversed(coefficients):
        linear, constant = constant + trace * linear, coefficient - norm * linear
    return Complex(constant + linear * z.real, linear * z.imaginary)


def paired(terms: Vector) -> list[Complex]:
    """From real and imaginary parts in turn."""
    return [Complex(*pair) for pair in zip(terms[0::2], terms[1::2], strict=True)]


def value_and_slope(x: Value, y: Value, *terms: Value) -> list[Value]:
    """The real and imaginary parts of F, and then those of F′.

    F(z) = E(z²) + z O(z²). The two sums are half as long as one, and the processor overlaps them.
    """
    z, twice, coefficients = Complex(x, y), Complex(x + x, y + y), paired(terms)
    square = Complex(x * x - y * y, twice.real * y)
    even, even_slope = horner(coefficients[0::2], square)
    odd, odd_slope = horner(coefficients[1::2], square)
    by_square = even_slope.plus_product(odd_slope, z)
    return [*even.plus_product(odd, z), *odd.plus_product(by_square, twice)]
