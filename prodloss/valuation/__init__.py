"""From lost work to money, and from money to a value-based price."""
