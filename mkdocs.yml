site_name: dawsync
site_description: Makes a DAW follow a recording.
site_dir: build/manual
use_directory_urls: false  # so that the built pages also open from a disk
strict: true
hooks: [scripts/manual.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # nothing is fetched from the internet
  icon: { logo: material/metronome }
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            show_labels: false
            separate_signature: true
            show_signature_annotations: true
            show_attribute_values: false
            merge_init_into_class: true
            members_order: source
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            filters: ["!^_"]
            extensions: [scripts/manual_docstrings.py]

nav:
  - Start:
      - index.md
      - install.md
      - tutorial.md
  - Guides:
      - tempo-maps.md
      - editor.md
      - corrections.md
      - daws.md
      - slicing.md
      - notes.md
      - effects.md
      - plugins.md
      - warping.md
      - live.md
      - dj.md
      - training.md
      - python.md
  - Help:
      - sounds-wrong.md
      - glossary.md
  - Reference:
      - commands.md
      - python-reference.md
      - formats.md
      - methods.md
      - model-card.md
  - The project:
      - figures.md
      - tried.md
      - changelog.md
      - contributing.md
