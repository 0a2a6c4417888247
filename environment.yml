# The same environment as `make` builds. A test keeps it in step with constraints.txt.
name: bdcalib
channels: [conda-forge]
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - --constraint constraints.txt
      - build==1.6.1
      - geopandas==1.2.1
      - ipykernel==7.4.0
      - jupyter-book==1.0.4.post1
      - matplotlib==3.11.2
      - mypy==2.5.0
      - nbval==0.11.0
      - numba==0.68.1
      - numpy==2.4.6
      - pandas==3.1.2
      - papermill==2.7.0
      - pytest==9.2.0
      - pytest-xdist==3.9.0
      - pyyaml==6.0.5
      - ruff==0.17.8
      - scipy==1.17.1
      - shapely==2.2.0
      - sphinx-mathjax-offline==0.0.2
      - sphinx-proof==0.4.1
      - tabulate==0.10.0
      - tqdm==4.70.2
      - -e .
