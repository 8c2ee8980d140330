"""The lessons as files.

lessons     find them, and tell whether they have been worked in
copies      handouts, and the folder that `fxlab lab` works in
lab         start JupyterLab on that folder
running     run one without a browser, and save it with its outputs
saving      keep each explorer's last frame when Jupyter saves
report      run them all, and gather the figures, the verdicts, the `book` and the `slides`
recording   what a lesson's kernel draws for those two: explorers' frames, and larger figures
homework    problem sets for credit, and their marking
delivery    move a finished report into its folder, without losing anybody's files
"""
