"""deskquant in a spreadsheet: worksheet functions, and the glue to Excel and LibreOffice Calc. No mathematics."""
