"""The adviser: from a sales history to demand, and from demand to prices and trials."""
