# The manual as a site: pip install -r docs/requirements.txt && mkdocs serve
site_name: eigennet
site_description: Time-varying networks, their changepoints and their eigennetworks
site_dir: build/site
exclude_docs: |
  /requirements.txt
  /site/*
  !/site/style.css
watch: [README.md, examples, python/eigennet]
hooks: [docs/site/hooks.py]
extra_css: [site/style.css]

theme:
  name: material
  font: false # or the fonts would come from another host
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - md_in_html
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search:
      separator: '[\s\-.,:;()\[\]="/]+' # a dot too, so that `spillovers` finds `model.spillovers`
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false # the source is read, never imported
            extensions: [docs/site/docstrings.py]
            docstring_style: null
            members: false
            separate_signature: true
            line_length: 80
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Gallery: gallery.md
  - Guide:
      - One recording: tutorial.md
      - Many people: people.md
      - A live series: following.md
      - data.md
      - results.md
      - plots.md
  - Python reference:
      - Overview: python.md
      - reference/fit.md
      - reference/breaks.md
      - reference/edges.md
      - reference/people.md
      - reference/dynamics.md
      - reference/new-rows.md
      - reference/files.md
      - reference/plots.md
  - Other interfaces:
      - command-line.md
      - embedding.md
      - format.md
  - Method and evidence:
      - method.md
      - studies.md
      - accuracy.md
      - speed.md
  - Development:
      - contributing.md
      - building.md
