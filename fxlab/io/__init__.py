"""Seismic files. A read goes down this list, and never back up it.

catalog             the public field records
files               `read`: tells the format, and hands its `request` to one reader
  folder            a file for each shot
  objects           an ObsPy Stream or a DASCore Patch
  segy              SEG-Y and SU, by way of their `layout`, `samples` and `times`
  seg2              SEG-2, whose strings `keywords` explains
  npy, matlab, hdf5 files of named arrays, among which `variables` finds the traces
  rsf, raw          Madagascar, and headerless floats
  foreign           names the formats that are not read
arrays              an array as traces
record, headers     what is read: traces, their sampling and their headers
positions           locations and line numbers, in and out of headers

writing             `write`, with SEG-Y's `preamble`, into an `atomic` file
scene               an example to work on: data, the truth, and their axes
"""
