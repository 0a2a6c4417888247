title: Clustering with constraints
author: The bdcalib authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, ".*", "**/.*", rerun]

execute:
  execute_notebooks: "off"  # outputs are stored; `bdcalib book` recomputes them with papermill

bibtex_bibfiles: [chapters/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - sphinx_proof
    - sphinxarg.ext
  config:
    html_static_path: [chapters/_static]
    html_css_files: [book.css]
    html_last_updated_fmt: null
    bibtex_reference_style: label
    bibtex_default_style: plain
    nb_render_markdown_format: myst
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_use_param: false
    html_theme_options:
      navbar_persistent: []  # the theme would otherwise show a second search box
      use_download_button: true
