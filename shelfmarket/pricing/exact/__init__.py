"""Programs whose answer is proven best."""
