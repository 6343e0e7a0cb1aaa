"""Products on the savings account and the zero bond."""

from dataclasses import dataclass

from quant.products.base import Product


@dataclass(frozen=True, kw_only=True)
class Bond(Product):
    """1 at maturity."""

    name = "bond"
    underlyings = ("rate",)

    @property
    def pays_cash(self) -> bool:
        return True
