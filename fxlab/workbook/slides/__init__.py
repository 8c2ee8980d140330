"""A deck of slides for each lesson. The marks in its cells' metadata say what goes on them.

outline     read the marks, and find each slide's picture, words and notes
prose       Markdown and inline maths, as runs of text that can be edited
deck        lay the slides out, with python-pptx
"""

from pathlib import Path

from nbformat import NotebookNode

from fxlab.workbook.slides import deck, outline


def write(notebook: NotebookNode, drawn: Path, path: Path) -> None:
    """Save the deck of a lesson that has been run. `drawn` holds what its recorders drew."""
    slides = outline.slides(notebook, drawn)
    deck.presentation(slides).save(str(path))
