"""One reader for value tables, price lists and sales histories, as people really save them."""
