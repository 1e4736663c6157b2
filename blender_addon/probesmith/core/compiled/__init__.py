"""The optimisers' inner loops as machine code: a table of arrays in, the same arrays changed."""
