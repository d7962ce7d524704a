format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: notebooks/five_minutes
  - caption: Background
    chapters:
      - file: book/theory
      - file: notebooks/three_orbits
      - file: notebooks/misprints
      - file: book/differences
  - caption: The experiment
    chapters:
      - file: notebooks/survival
      - file: notebooks/directions
      - file: notebooks/birkhoff
      - file: notebooks/ground_truth
      - file: notebooks/thresholds
      - file: notebooks/ranking
      - file: notebooks/cost
      - file: notebooks/reproduction
  - caption: Further
    chapters:
      - file: notebooks/beyond
      - file: notebooks/explore
      - file: notebooks/frequency_maps
      - file: notebooks/working_point
      - file: notebooks/real_ring
      - file: notebooks/lhc
      - file: notebooks/own_map
      - file: notebooks/kernel
  - caption: Manual
    chapters:
      - file: book/manual/install
      - file: book/manual/library
      - file: book/manual/maps
      - file: book/manual/rings
      - file: book/manual/elements
      - file: book/manual/browser
      - file: book/manual/command_line
      - file: book/manual/rerunning
      - file: book/manual/long_runs
      - file: book/manual/files
      - file: book/manual/data
      - file: book/manual/api
      - file: book/manual/book_api
      - file: book/manual/architecture
  - caption: Reference
    chapters:
      - file: book/figures
      - file: book/bibliography
