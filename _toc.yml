format: jb-book
root: chapters/intro
parts:
  - caption: The method
    chapters:
      - file: chapters/convex
      - file: chapters/dca
      - file: chapters/penalty
      - file: chapters/clustering
      - file: chapters/set_clustering
      - file: chapters/one_file
  - caption: The paper's examples
    chapters:
      - file: chapters/eil76
      - file: chapters/scaling
      - file: chapters/cities50
      - file: chapters/cities1500
      - file: chapters/set_scaling
  - caption: The evidence
    chapters:
      - file: chapters/replication
      - file: chapters/faster
      - file: chapters/open_questions
  - caption: Beyond the paper
    chapters:
      - file: chapters/projected
      - file: chapters/siting
      - file: chapters/network
      - file: chapters/certify
  - caption: Reference
    chapters:
      - file: chapters/reference/notation
      - file: chapters/reference/rerun
      - file: chapters/reference/studies
      - file: chapters/reference/files
      - file: chapters/reference/options
      - file: chapters/reference/costs
      - file: chapters/cluster
      - file: chapters/measurements
      - file: chapters/reference/api
      - file: chapters/reference/cli
      - file: chapters/reference/data
      - file: chapters/reference/contributing
      - file: chapters/reference/bibliography
