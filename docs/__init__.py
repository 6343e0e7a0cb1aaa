"""The manual. `python -m docs.generate` rewrites the pages that come from the code."""
