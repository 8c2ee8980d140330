"""Handling the lessons as files: copy, run, save and report on them."""
