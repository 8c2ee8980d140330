"""Seismic files.

files               `read`, which tells the formats apart; `writing` has `write`, over `atomic`
record, headers     what is read: traces, their sampling and their headers
scene               an example to work on: data, the truth, and their axes
positions           locations and offsets, in and out of headers
seg2, keywords      SEG-2: its layout, and what its strings mean
folder, objects     a file for each shot; an ObsPy Stream or a DASCore Patch
segy                SEG-Y and SU, by way of their `layout`, `samples` and `times`
arrays, variables   files of one bare array, and of named arrays
catalog             the public field records
"""
