"""Excel for Windows: xlwings UDFs, and the VBA module that calls them."""
