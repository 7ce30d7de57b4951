"""A steel bar is welded to a wall, and carries a load at its free end. What is the cheapest design?

This is the usual form of a well-known test problem, in inches and pounds. The least cost is
1.724852, where the weld's shear, the bar's stress and its buckling load are all at their limits.
"""

from math import hypot, sqrt

LOAD, REACH = 6000.0, 14.0
YOUNG_MODULUS, SHEAR_MODULUS = 30e6, 12e6


def design(weld, weld_length, height, width):
    # The weld is sheared directly by the load, and also twisted by it.
    direct = LOAD / (sqrt(2) * weld * weld_length)
    radius = hypot(weld_length, weld + height) / 2
    inertia = 2 * sqrt(2) * weld * weld_length * (weld_length**2 / 12 + (weld + height) ** 2 / 4)
    twisting = LOAD * (REACH + weld_length / 2) * radius / inertia

    stiffness = 4.013 * YOUNG_MODULUS * height * width**3 / (6 * REACH**2)
    weakening = height / (2 * REACH) * sqrt(YOUNG_MODULUS / (4 * SHEAR_MODULUS))
    return {
        "value": 1.10471 * weld**2 * weld_length + 0.04811 * height * width * (REACH + weld_length),
        "shear_psi": sqrt(direct**2 + direct * twisting * weld_length / radius + twisting**2),
        "stress_psi": 6 * LOAD * REACH / (width * height**2),
        "deflection_in": 4 * LOAD * REACH**3 / (YOUNG_MODULUS * height**3 * width),
        "buckling_lb": stiffness * (1 - weakening),
    }
