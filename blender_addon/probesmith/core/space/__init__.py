"""Where a probe may stand: bounds and a level's surfaces in, candidates in open space out."""
