site_name: alns-crew
strict: true
use_directory_urls: false  # so that the site also opens from a folder
hooks: [docs/hooks.py]
exclude_docs: |
  /hooks.py
  /reference/*.py
  __pycache__/
  runs/
extra_css: [site.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            extensions: [docs/reference/comments.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Home: index.md
  - planners.md
  - researchers.md
  - concepts.md
  - Using it: [usage.md, configs.md, formats.md, report.md]
  - Planning: [week.md, spreadsheets.md, gtfs.md, duty-rules.md, replanning.md, tods.md]
  - Problems: [vehicle-blocks.md, bus-drivers.md, staff-cars.md, coach-drivers.md, dial-a-ride.md, paratransit.md, rosters.md]
  - Tutorials:
      - tutorials/operator.md
      - tutorials/problem.md
      - tutorials/crew-pairing.md
      - tutorials/no-columns.md
  - Research: [sweeps.md, compare.md, tuning.md, plugins.md, benchmarks.md]
  - Method: [column-generation.md, proofs.md, architecture.md]
  - Reference: [reference/commands.md, reference/config-keys.md, reference/columns.md, reference/limits.md, reference/python.md]
