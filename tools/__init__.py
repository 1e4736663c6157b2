"""Building releases."""
