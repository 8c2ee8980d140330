"""Problem sets for credit. They are nbgrader notebooks, in notebooks/homework of a clone.

sets          find the sources, and write the students' notebooks
submissions   read what was handed in, and tell whose it is and which set
trial         run one submission against the hidden tests, whatever it does to its kernel
scoring       what a hidden test calls, to give part marks and advice
marking       mark a folder; `register` keeps marks.csv, and `feedback` writes the pages
"""
