"""From a sales history to demand, and from demand to prices and a scenario."""
