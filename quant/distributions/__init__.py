"""Laws that prices are made of. They take plain numbers, and know no model or product."""
