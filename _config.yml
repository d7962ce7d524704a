# `chaos-indicators book` runs the chapters, and adds the settings that depend on the build:
# the widget scripts and the repository.
title: Which indicator sees chaos first?
author: the chaos-indicators contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, .tools, _build, "**.ipynb_checkpoints", "notebooks/*.py"]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

launch_buttons:
  binderhub_url: ""

latex:
  use_jupyterbook_latex: false  # it would number the figures anew

sphinx:
  config:
    # Jupyter Book's own list without sphinx_thebe, whose script fails on every page, and with
    # what the API reference and offline maths need.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx.ext.viewcode
      - sphinx-mathjax-offline
    html_theme_options:
      # An empty top bar would hold a second search box, and a hidden menu button that takes the
      # visible one's clicks.
      navbar_persistent: []
      use_download_button: true
      home_page_in_toc: true
    html_static_path: [book/static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_copy_source: true
    bibtex_reference_style: author_year
    nb_render_markdown_format: myst
    myst_heading_anchors: 3
    numfig: false  # figures keep the paper's numbers
    autodoc_typehints: none
    autodoc_member_order: bysource
    nitpick_ignore_regex: [["py:.*", ".*"]]
