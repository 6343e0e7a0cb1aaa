"""The worksheet functions, declared once. Every host and the reference page are built from FUNCTIONS."""

from addin.functions.catalogue import FUNCTIONS

__all__ = ["FUNCTIONS"]
