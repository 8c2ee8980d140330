"""Reading and writing seismic files, and the field records that the lessons use."""
