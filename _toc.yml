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
  - caption: "II. Two equations: the Thesis"
    chapters:
      - file: chapters/thesis/stream
      - file: chapters/thesis/systems
      - file: chapters/thesis/payne_whitham
      - file: chapters/thesis/aw_rascle
      - file: chapters/thesis/finite_volumes
  - caption: "III. Phantom jams: the Report"
    chapters:
      - file: chapters/report/on_ramp
      - file: chapters/report/stability
      - file: chapters/report/convergence
      - file: chapters/report/states
  - caption: "IV. Gates and good schemes: the Slides"
    chapters:
      - file: chapters/slides/fluxes
      - file: chapters/slides/toll_gate
      - file: chapters/slides/roundabout
  - caption: "V. Six exercises: the Sheet"
    chapters:
      - file: chapters/sheet/narrowing
      - file: chapters/sheet/night
      - file: chapters/sheet/waiting_cars
  - caption: VI. Beyond the sources
    chapters:
      - file: chapters/beyond/networks
      - file: chapters/beyond/high_resolution
      - file: chapters/beyond/field_data
  - caption: Reference
    chapters:
      - file: chapters/reference/notation
      - file: chapters/reference/solver
      - file: chapters/reference/extending
      - file: chapters/reference/api
      - file: chapters/reference/explorers
      - file: chapters/reference/data
      - file: chapters/reference/performance
      - file: chapters/reference/figures
      - file: chapters/reference/corrections
      - file: chapters/reference/contributing
      - file: chapters/reference/sources
