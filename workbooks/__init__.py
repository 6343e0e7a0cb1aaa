"""The workbooks, and the code that builds them: `python -m workbooks.first_steps`."""
