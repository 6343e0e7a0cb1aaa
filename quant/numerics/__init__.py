"""Inversion, quadrature, elements and linear algebra. Knows no finance."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
