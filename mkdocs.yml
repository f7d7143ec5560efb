# `mkdocs serve` shows the manual, and `mkdocs build --strict` writes it to site/.
site_name: shna-bench
site_description: "Network alignment: find the accounts of one person in two social networks"
use_directory_urls: false # so that site/index.html opens without a server

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/analyst.md
      - tutorials/researcher.md
  - Guides:
      - guides/own-data.md
      - guides/linking.md
      - guides/review.md
      - guides/persons.md
      - guides/duplicates.md
      - guides/saved-model.md
      - guides/text.md
      - guides/comparing.md
      - guides/mlflow.md
      - guides/plugins.md
      - guides/cluster.md
  - Explanations:
      - explanations/best.md
      - explanations/profiles.md
      - explanations/shna.md
      - explanations/shna-on-public-data.md
      - explanations/other-methods.md
  - Reference:
      - reference/command.md
      - reference/input.md
      - reference/output.md
      - reference/data-sets.md
      - reference/python.md
      - reference/accuracy.md
      - reference/leaderboard.md
      - reference/speed.md
      - reference/glossary.md
      - reference/architecture.md

exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_options: {returns_multiple_items: false, returns_named_value: false}
            docstring_section_style: list
            extensions: [docs/assets/examples.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_root_full_path: true

markdown_extensions:
  - admonition
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar] # as on GitHub
      block_syntax: [dollar]
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - name: mermaid
          class: mermaid
          format: !!python/name:pymdownx.superfences.fence_code_format
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}} # the same anchors as on GitHub

extra_css:
  - https://cdnjs.cloudflare.com/ajax/libs/KaTeX/0.16.9/katex.min.css
  - assets/tables.css
extra_javascript:
  - https://cdnjs.cloudflare.com/ajax/libs/KaTeX/0.16.9/katex.min.js
  - assets/maths.js

watch: [shna_bench]
