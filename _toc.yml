format: jb-book
root: chapters/index
parts:
  - caption: "I. One equation: the Notes"
    chapters:
      - file: chapters/notes/conservation
      - file: chapters/notes/waves
      - file: chapters/notes/entropy
      - file: chapters/notes/traffic_light
      - file: chapters/notes/linear_schemes
      - file: chapters/notes/conservative_schemes
      - file: chapters/notes/godunov
  - caption: Reference
    chapters:
      - file: chapters/reference/solver
      - file: chapters/reference/api
      - file: chapters/reference/explorers
      - file: chapters/reference/figures
      - file: chapters/reference/corrections
      - file: chapters/reference/contributing
      - file: chapters/reference/sources
