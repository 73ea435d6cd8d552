"""Files in; a market and its strategies out."""
