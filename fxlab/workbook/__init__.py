"""The lessons as files.

lessons     find them, and tell whether they have been worked in
copies      handouts, and the folder that `fxlab lab` works in
running     run one without a browser, and save it with its outputs
saving      keep each explorer's last frame when Jupyter saves
pages       render them as a book; `report` runs them, and gathers pages, figures and scorecard
"""
