"""Multidimensional scaling by evolution."""

from lampscope.moved import forwarder

__getattr__ = forwarder(__name__)
