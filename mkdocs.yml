site_name: jaxant
site_dir: build/manual
use_directory_urls: false
strict: true
exclude_docs: "*.py\n__pycache__"
validation:
  links:
    anchors: warn
    unrecognized_links: warn

theme:
  name: material
  font: false # the site loads nothing from elsewhere
  features: [content.code.copy, navigation.indexes, navigation.top, search.highlight]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

# The hooks add the tutorials and the API reference, and put any page not listed here under "More".
hooks: [docs/tools/site_pages.py]
nav:
  - Home: index.md
  - Basics:
      - conventions.md
      - glossary.md
      - explorers.md
      - commands.md
  - ILS siting:
      - ils.md
      - site-file.md
      - airports.md
      - terrain.md
      - studies.md
      - placement.md
      - currents.md
      - locating.md
      - decks.md
  - Scattering:
      - scattering.md
      - solvers.md
  - Antennas:
      - arrays.md
      - wires.md
      - ports.md
      - synthesis.md
      - fitting.md
      - patterns.md
      - formats.md
      - optimize.md
  - Measurement and links:
      - horns.md
      - scans.md
      - calibration.md
      - varr.md
      - link.md
  - The project:
      - validation.md
      - performance.md
      - extending.md

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/tools/docstrings.py]
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
