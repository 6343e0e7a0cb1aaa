"""Every worksheet function, by its name.

Formulas pass arguments by position, so a new argument of a released function must go after all the others.
"""

from addin.functions.catalogue.desk import DESK
from addin.functions.catalogue.equity import EQUITY
from addin.functions.catalogue.others import OTHERS
from addin.functions.catalogue.pricers import PRICERS

FUNCTIONS = {function.name: function for function in (*PRICERS, *EQUITY, *OTHERS, *DESK)}
