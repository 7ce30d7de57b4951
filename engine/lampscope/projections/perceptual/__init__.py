"""Perception-driven projections, which separate classes."""

from lampscope.moved import forwarder

__getattr__ = forwarder(__name__)
