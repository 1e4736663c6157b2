"""Where the level is: its geometry in, a few boxes around its rooms and its content out."""
