"""Finds the packages. Two of them live outside the trees, which pyproject.toml cannot combine."""

from setuptools import find_packages, setup

setup(
    packages=[
        *find_packages("engine"),
        *find_packages("dashboard"),
        "lampscope.data",
        "lampscope_dashboard.assets",
    ]
)
