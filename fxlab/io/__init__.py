"""Seismic files.

files               `read`, which tells the formats apart; `writing` has `write`, over `atomic`
record, headers     what is read: traces, their sampling and their headers
segy                SEG-Y and SU, by way of their `layout`, `samples` and `times`
arrays, variables   files of one bare array, and of named arrays
catalog             the public field records
"""
