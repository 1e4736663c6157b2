"""Cycles: readings in, light out, in a throwaway copy of the scene."""
