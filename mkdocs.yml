site_name: ierw-bench
site_description: Find the communities in a network, and benchmark methods that do.
site_dir: build/manual
strict: true
# The built pages then also open from the disk, without a server.
use_directory_urls: false

nav:
  - Start here: index.md
  - Walk-throughs:
      - find-communities.md
      - single-cells.md
      - direction.md
      - features.md
      - overlap.md
      - benchmark-a-method.md
      - catch-regressions.md
  - Judging a result:
      - stability.md
      - network-page.md
  - Methods:
      - auto.md
      - method.md
      - performance.md
      - reproduction.md
  - Benchmarks:
      - standard.md
      - suites.md
      - extending.md
      - generators.md
      - networks.md
      - report.md
      - cluster.md
  - Reference:
      - input.md
      - partitions.md
      - results.md
      - reference/python.md
      - reference/commands.md
      - architecture.md

exclude_docs: |
  __pycache__/
  /reference/*.py

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # The reader's own fonts, so that no page asks another host for anything.
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

hooks: [docs/reference/generate.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            filters: ["!^_"]
