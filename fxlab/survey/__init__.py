"""From a record or a file to a filtered one: gathers, processing, files."""
