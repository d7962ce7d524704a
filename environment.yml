# For conda and for Binder. The dependencies are listed in pyproject.toml alone.
name: chaos-indicators
channels: [conda-forge]
dependencies:
  - python=3.12
  - pip
  - pip:
      - -e .[lab]
