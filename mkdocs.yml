site_name: Texcore
site_dir: build/site
strict: true
use_directory_urls: false
hooks: [manual/mkdocs_hooks.py]
not_in_nav: /examples/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: { primary: blue grey, accent: deep orange }
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight]
extra_css: [site.css]

markdown_extensions: [tables, pymdownx.superfences, pymdownx.highlight, { toc: { permalink: true } }]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Start: [index.md, install.md, gallery.md, glossary.md]
  - Tutorials:
      - tutorials/weathering.md
      - tutorials/walls.md
      - tutorials/scans.md
      - tutorials/street.md
      - tutorials/headless.md
  - Tools:
      - blender.md
      - layers.md
      - export.md
      - surfaces.md
      - shader.md
      - images.md
      - masonry.md
      - compaction.md
      - symmetry.md
      - splicing.md
      - affine.md
      - facades.md
      - batch.md
  - Reference:
      - cli.md
      - reference/commands.md
      - scripting.md
      - reference/operators.md
      - python.md
      - Packages:
          - reference/texcore.md
          - reference/texcore.layers.md
          - reference/texcore.files.md
          - reference/texcore.compaction.md
          - reference/texcore.symmetry.md
          - reference/texcore.splicing.md
          - reference/texcore.affine.md
          - reference/texcore.facade.md
          - reference/texcore.samples.md
      - files.md
      - meshes.md
      - formats.md
      - limits.md
  - Inside: [performance.md, architecture.md, papers.md]
