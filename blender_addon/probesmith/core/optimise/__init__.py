"""Choosing a layout: a light field and a budget in, the sites of the probes out."""
