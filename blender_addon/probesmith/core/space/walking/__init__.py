"""Where a character can go: a level and where it starts in, the floor that it reaches out."""
