"""The built-in objectives. Each takes x (dims,), fills g (dims,) with ∇f, and returns f."""

from math import cos, e, exp, inf, pi, sin, sqrt

from lampscope.arrays import Floats
from lampscope.kernels.threads import strict_kernel


@strict_kernel
def bird(x: Floats, g: Floats) -> float:
    """Σ sin a · exp((1 - cos b)²) + cos b · exp((1 - sin a)²) + (a - b)² + 106.76, over pairs."""
    total = 0.0
    for i in range(0, len(x), 2):
        a, b = x[i], x[i + 1]
        sin_a, cos_a, sin_b, cos_b = sin(a), cos(a), sin(b), cos(b)
        p, q, gap = 1.0 - cos_b, 1.0 - sin_a, a - b
        exp_p, exp_q = exp(p * p), exp(q * q)
        total += sin_a * exp_p + cos_b * exp_q + gap * gap + 106.76
        g[i] = cos_a * (exp_p - 2.0 * q * cos_b * exp_q) + 2.0 * gap
        g[i + 1] = sin_b * (2.0 * p * sin_a * exp_p - exp_q) - 2.0 * gap
    return total


@strict_kernel
def rastrigin(x: Floats, g: Floats) -> float:
    """Σ x² + 10 - 10 cos 2πx."""
    total = 0.0
    for i in range(len(x)):
        total += x[i] * x[i] + 10.0 * (1.0 - cos(2.0 * pi * x[i]))
        g[i] = 2.0 * x[i] + 20.0 * pi * sin(2.0 * pi * x[i])
    return total


@strict_kernel
def ackley(x: Floats, g: Floats) -> float:
    """20 + e - 20 exp(-0.2 √mean(x²)) - exp(mean(cos 2πx))."""
    n = len(x)
    squares = waves = 0.0
    for i in range(n):
        squares += x[i] * x[i]
        waves += cos(2.0 * pi * x[i])
    radius = sqrt(squares / n)
    funnel, ripple = exp(-0.2 * radius), exp(waves / n)
    pull = 4.0 * funnel / (n * radius) if radius > 0.0 else 0.0
    for i in range(n):
        g[i] = pull * x[i] + 2.0 * pi * ripple * sin(2.0 * pi * x[i]) / n
    return 20.0 * (1.0 - funnel) + (e - ripple)


@strict_kernel
def schwefel(x: Floats, g: Floats) -> float:
    """Σ 418.98... - x sin √|x|."""
    total = 0.0
    for i in range(len(x)):
        root = sqrt(abs(x[i]))
        total += 418.9828872724338 - x[i] * sin(root)
        g[i] = -sin(root) - 0.5 * root * cos(root)
    return total


@strict_kernel
def styblinski_tang(x: Floats, g: Floats) -> float:
    """Σ (x⁴ - 16x² + 5x) / 2 + 39.166..., the offset that puts its minimum at 0."""
    total = 0.0
    for i in range(len(x)):
        square = x[i] * x[i]
        total += 0.5 * (square * (square - 16.0) + 5.0 * x[i]) + 39.16616570377142
        g[i] = x[i] * (2.0 * square - 16.0) + 2.5
    return total


@strict_kernel
def rosenbrock(x: Floats, g: Floats) -> float:
    """Σ 100 (x[i+1] - x[i]²)² + (1 - x[i])²."""
    total = g[0] = 0.0
    for i in range(len(x) - 1):
        bend, gap = x[i + 1] - x[i] * x[i], 1.0 - x[i]
        total += 100.0 * bend * bend + gap * gap
        g[i] -= 400.0 * x[i] * bend + 2.0 * gap
        g[i + 1] = 200.0 * bend
    return total


@strict_kernel
def griewank(x: Floats, g: Floats) -> float:
    """1 + Σ x² / 4000 - Π cos(x[i] / √i), with i from 1."""
    # The product without factor i is (those before) · (those after), so no cosine is a divisor.
    squares, before, after = 0.0, 1.0, 1.0
    for i in range(len(x)):
        squares += x[i] * x[i]
        g[i] = before
        before *= cos(x[i] / sqrt(i + 1.0))
    for i in range(len(x) - 1, -1, -1):
        root = sqrt(i + 1.0)
        g[i] = x[i] / 2000.0 + g[i] * after * sin(x[i] / root) / root
        after *= cos(x[i] / root)
    return squares / 4000.0 + (1.0 - before)


@strict_kernel
def lennard_jones(x: Floats, g: Floats) -> float:
    """Σ 4 (r⁻¹² - r⁻⁶) over pairs of atoms at distance r; x holds three coordinates an atom."""
    total = 0.0
    for i in range(len(x)):
        g[i] = 0.0
    for i in range(0, len(x), 3):
        for j in range(0, i, 3):
            dx, dy, dz = x[i] - x[j], x[i + 1] - x[j + 1], x[i + 2] - x[j + 2]
            square = dx * dx + dy * dy + dz * dz
            if square < 1e-20:
                return inf
            inverse = 1.0 / square
            sixth = inverse * inverse * inverse
            total += 4.0 * sixth * (sixth - 1.0)
            force = 24.0 * sixth * (1.0 - 2.0 * sixth) * inverse
            g[i] += force * dx
            g[i + 1] += force * dy
            g[i + 2] += force * dz
            g[j] -= force * dx
            g[j + 1] -= force * dy
            g[j + 2] -= force * dz
    return total
