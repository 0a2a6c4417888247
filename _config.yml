title: Clustering with constraints
author: The bdcalib authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, ".*", "**/.*", lab, rerun]

execute:
  execute_notebooks: "off"  # outputs are stored; `bdcalib book` recomputes them with papermill

bibtex_bibfiles: [chapters/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  config:
    # Listed in full to leave out Jupyter Book's sphinx_thebe, which puts a script error on every page.
    extensions:
      - bdcalib.book.api_links
      - bdcalib.book.layout
      - jupyter_book
      - myst_nb
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx.ext.viewcode
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_external_toc
      - sphinx_proof
      - sphinx_togglebutton
      - sphinxarg.ext
      - sphinxcontrib.bibtex
    html_static_path: [chapters/_static]
    html_css_files: [book.css, live.css]
    html_js_files:
      - live/sets.js
      - live/methods.js
      - live/race.js
      - live/controls.js
      - live/plot.js
      - live/graph.js
      - live/handles.js
      - live/scene.js
      - live/sharing.js
      - live/example.js
      - live/dca.js
      - live/penalty.js
      - live/start.js
    html_last_updated_fmt: null
    bibtex_reference_style: label
    bibtex_default_style: plain
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide
    nb_render_markdown_format: myst
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: py:obj  # a name in single backticks is a link if it is documented, or else code
    napoleon_use_param: false
    napoleon_use_rtype: false
    html_theme_options:
      navbar_persistent: []  # the theme would otherwise show a second search box
      use_download_button: true
