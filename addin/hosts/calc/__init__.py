"""LibreOffice Calc: an extension that hands each call to one long-lived process in our environment."""
