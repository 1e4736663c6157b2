"""What a game shows differently from Cycles: a level's contents in, temporary edits and notes out."""
