"""Opening a level, and reading it as the game shows it: a file or a scene in, geometry and rays out."""
