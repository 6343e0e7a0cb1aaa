"""Tables of trades: reading what people type, pricing row by row, writing results, the command line."""
