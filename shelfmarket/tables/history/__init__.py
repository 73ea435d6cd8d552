"""Sales histories: from till lines, or a row a day, to what was sold in each step."""
