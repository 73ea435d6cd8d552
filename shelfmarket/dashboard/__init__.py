"""The what-if page. It calls the same functions as the command line."""
