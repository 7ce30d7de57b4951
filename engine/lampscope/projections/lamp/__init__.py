"""LAMP, its inverse, and the regions that are drawn on its maps."""

from lampscope.moved import forwarder

__getattr__ = forwarder(__name__)
