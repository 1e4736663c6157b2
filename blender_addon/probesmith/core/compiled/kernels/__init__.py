"""The source of the machine code, for Numba. Imported only to be compiled."""
