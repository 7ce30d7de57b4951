"""Rotations and tours of the 3-D view."""

from lampscope.moved import forwarder

__getattr__ = forwarder(__name__)
