# The same environment as `make` builds. Its versions are those of constraints.txt.
name: bdcalib
channels: [conda-forge]
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - --constraint constraints.txt
      - -e .[test]
