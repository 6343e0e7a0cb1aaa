"""The buttons, declared once: Excel's ribbon, Calc's menu and the buttons on the sheets are built from these."""

from typing import NamedTuple


class Button(NamedTuple):
    """One button. Its `name` is stored in users' workbooks, so it never changes. `icon` is one of Office's own."""

    name: str
    label: str
    help: str
    icon: str = "TableInsert"


TEMPLATES = ("Pricer", "Strategy", "Book", "Convergence", "Papers", "Self-test")

RUNS = (
    Button("update", "Update all", "Revalue the book, measure its risk and explain its P&L", "RefreshAll"),
    Button("revalue", "Revalue book", "Price every trade, and write Results and Summary", "CalculateNow"),
    Button("selection", "Price selection", "Price the trades in the selected rows", "CalculateSheet"),
    Button("greeks", "Greeks", "Revalue the book with its Greeks", "FunctionWizard"),
    Button("risk", "Risk", "Write the risk in money, the watch list and the ladder", "ChartTypeColumnInsertGallery"),
    Button("explain", "Explain", "Explain the P&L from Yesterday to Market", "ChartTypeBarInsertGallery"),
    Button("roll", "Roll day", "Keep today's market as yesterday's, and start the next day", "DateAndTimeInsert"),
    Button("scenarios", "Scenarios", "Show the profit and loss in each scenario", "WhatIfAnalysisMenu"),
    Button("quotes", "Clean quotes", "Turn an option chain into forwards and volatilities", "Filter"),
    Button("calibrate", "Calibrate", "Fit a model to the Quotes sheet", "GoalSeek"),
    Button("convergence", "Convergence", "Show how each method converges on one trade", "ChartTypeLineInsertGallery"),
    Button("zero_cost", "Make it zero cost", "Change one leg of a Strategy so that it costs nothing", "AutoSum"),
)  # fmt: skip
INSERT = Button("insert", "Insert template", "Add a template's sheets to this workbook")
INSERTS = tuple(Button(f"insert_{name.lower().replace('-', '_')}", name, INSERT.help) for name in TEMPLATES)
BUTTONS = {button.name: button for button in (*RUNS, INSERT, *INSERTS)}

# These two run no macro: the host acts on them itself.
CANCEL = Button("cancel", "Cancel", "Stop the run that is going on. Nothing is written", "CancelRequest")
RESTART = Button("restart", "Restart Python", "Start Python again, and recalculate every formula", "Refresh")
CANCELLED = "Cancelled. Nothing was written."
