"""What every other part stands on. It imports none of them.

types       names for a section, a cube, a band and a method
checks      checks of input, whose messages name the cause and the cure
runtime     compiled kernels, threads and progress bars
table       a small table of text, for a notebook
aliases     keeps the import paths of earlier releases working
"""
