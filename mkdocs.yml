site_name: ceef
site_description: Exact and fast cycle counts and cycle statistics for graphs and matrices
site_dir: build/site
use_directory_urls: false  # The site then opens from the disk too.
strict: true
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site_hooks.py]
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

nav:
  - Home: index.md
  - Networks and codes:
      - counting.md
      - listing.md
      - estimates.md
      - patterns.md
      - graph-learning.md
      - formats.md
  - Matrices and data:
      - statistics.md
      - frameworks.md
      - accuracy.md
  - Running:
      - large-jobs.md
      - performance.md
  - The paper:
      - formulas.md
      - studies.md
      - llm.md
  - api.md
  - architecture.md
  - changelog.md

extra_css: [site.css]
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            # Keywords such as `threads` reach a function through **options.
            docstring_options: {warn_unknown_params: false}
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            line_length: 80
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_source: false
