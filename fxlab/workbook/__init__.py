"""The lessons as files.

lessons     find them, and copy them out for students
running     run one without a browser, and save it with its outputs
saving      keep each explorer's last frame when Jupyter saves
pages       render one as HTML; `report` gathers the pages, figures and scorecard
"""
