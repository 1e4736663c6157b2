"""Shader Graphs: a graph's file and a material's values in, formulas for albedo, emission and alpha out."""
