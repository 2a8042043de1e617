site_name: catte
site_description: Continuous fields, error bars and readable components from scattered measurements
docs_dir: ..
site_dir: ../../build/site
strict: true
exclude_docs: |
  /site/*
  !/site/style.css
  __pycache__/
not_in_nav: /source/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette:
    primary: blue grey
  icon:
    logo: material/waves
  features: [content.code.copy, navigation.footer, navigation.indexes, navigation.tabs, search.highlight]
extra_css: [site/style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

hooks: [generate.py]
plugins:
  - search:
      separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)'
  - mkdocstrings:
      handlers:
        python:
          paths: [../../python]
          options:
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 2
            line_length: 88
            members_order: source
            merge_init_into_class: false
            separate_signature: true
            show_bases: false
            show_labels: true
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - catte: index.md
      - Installing: install.md
      - Tutorial: tutorial.md
      - Can I trust this fit?: trust.md
      - Limits: limits.md
      - Upgrading: upgrading.md
  - Gallery:
      - gallery/index.md
      - gallery/clouds.md
      - gallery/outages.md
      - gallery/weather_table.md
      - gallery/height.md
      - gallery/rain.md
      - gallery/area_mean.md
      - gallery/forecast.md
      - gallery/components.md
      - gallery/tide.md
  - Guide:
      - python.md
      - inputs.md
      - values.md
      - answers.md
      - plots.md
      - cli.md
      - dask.md
      - c.md
      - go.md
  - Reference:
      - reference/python.md
      - reference/c.md
      - model-file.md
      - glossary.md
  - Method and evidence:
      - method.md
      - benchmarks.md
  - Working on catte:
      - contributing.md
      - architecture.md
      - kernels.md
