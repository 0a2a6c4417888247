format: jb-book
root: chapters/intro
parts:
  - caption: The paper's examples
    chapters:
      - file: chapters/eil76
      - file: chapters/cities50
      - file: chapters/cities1500
  - caption: Reference
    chapters:
      - file: chapters/reference/bibliography
