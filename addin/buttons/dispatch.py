"""Runs the macro of the button that was pressed, and shows its message or its error to the user."""

import logging
from collections.abc import Callable
from functools import partial

from addin.buttons import calibrate, convergence, quotes, reports, revalue, roll, scenarios, templates, zero_cost
from addin.buttons.cells import WriteRefused
from addin.buttons.host import Host
from addin.buttons.run import Cancelled, Run
from addin.ribbon import BUTTONS, CANCELLED, INSERTS
from quant.errors import PricingError

MACROS: dict[str, Callable[[Run], str]] = {
    "update": reports.update_all,
    "risk": reports.measure_risk,
    "explain": reports.explain_pnl,
    "roll": roll.next_day,
    "zero_cost": zero_cost.solve_leg,
    "revalue": revalue.whole_book,
    "selection": revalue.selection,
    "greeks": partial(revalue.whole_book, greeks=True),
    "scenarios": scenarios.shifted_book,
    "quotes": quotes.clean,
    "calibrate": calibrate.fit_quotes,
    "convergence": convergence.one_trade,
    "insert": templates.chosen,
    **{button.name: partial(templates.insert, name=button.label) for button in INSERTS},
}
"""The macro of each button. A macro returns its message for the user, which is empty if there is nothing to say."""


def press(name: str, host: Host) -> bool:
    """Run a button's macro. Return True if a calculation is still running: only ending the process can stop it."""
    run = Run(host)
    try:
        with run.screen_frozen():
            message = MACROS[name](run)
    except Cancelled:
        message = CANCELLED
    except PricingError as error:
        message = f"{str(error).removesuffix('.')}. Nothing was written."
    except WriteRefused as error:
        message = f"{error}. The results on the sheets are incomplete."
    except Exception as error:  # the user gets a sentence, and the log gets the traceback
        logging.getLogger("quant").debug("unexpected failure", exc_info=error)
        message = f"The run stopped, and its results may be incomplete: {error}"
    if message:
        host.book.app.alert(message, f"deskquant: {BUTTONS[name].label}")
    return run.abandoned
