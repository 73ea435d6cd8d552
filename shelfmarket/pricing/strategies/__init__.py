"""The built-in strategies, and the protocol for a user's own."""
