"""From a record or a file to a filtered one. The work goes down this list.

processing, files   `process` for a record; `filter_file` for the command
overview            a look at the geometry, with no filtering
choosing            the method, by its name and its options
inventory           one pass over the traces, for their headers
geometry            gathers, components and cubes, from those headers
spacing             the gaps in a line, and spacing that is uneven
panels              cuts the survey into what a filter gets at one call
streaming           filters the panels in turn, and blends those that overlap
gathers             filters one panel
remarks             what was noticed on the way, in words
outputs             the files that the command writes
workers, cluster    a process for each core; a Dask cluster
stopping            Ctrl-C, and a terminal that is closed
"""
