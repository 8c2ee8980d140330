# From the repository's folder: conda env create && conda activate fxlab && fxlab lab
name: fxlab
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[book]
