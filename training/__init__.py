"""Procedural levels, training sets, and the TensorFlow models. The add-on never imports this."""
