site_name: pass-sim
use_directory_urls: false # so that site/index.html opens without a server
strict: true
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
theme: {name: readthedocs, highlightjs: false, navigation_depth: 3}
extra_css: [site.css]
hooks: [docs/site_hooks.py]
markdown_extensions: [attr_list, {toc: {permalink: true}}]
exclude_docs: |
  *.py
  __pycache__/
not_in_nav: /source/
nav:
  - Start: index.md
  - Tutorials:
      - From a question to a figure: tutorial-study.md
      - Race your own scheme: tutorial-scheme.md
      - Your own objective: tutorial-goal.md
  - How to:
      - Run studies: running.md
      - Style figures and tables: figures.md
      - Write a scheme: own-scheme.md
      - Set a goal: goals.md
      - Change the geometry: geometry.md
      - Change the physics: physics.md
      - Add errors: errors.md
      - Add obstacles and hot spots: room.md
      - Let users walk: walks.md
      - Add listeners: listeners.md
      - Add streams: streams.md
      - Check a formula: formulas.md
      - Use a cluster: cluster.md
      - Change the code: development.md
  - Reference:
      - The Python interface: api.md
      - Designs and scoring: designs.md
      - Files: files.md
      - Reruns and the workflow: workflow.md
      - Size limits: limits.md
      - Glossary: glossary.md
  - Explanations:
      - The model: scenarios.md
      - From the paper to the code: paper.md
      - Bounds and schemes: methods.md
      - Means and intervals: statistics.md
  - Findings:
      - Gallery: gallery.md
      - Results: results.md
      - Other papers: other-papers.md
      - Performance: performance.md
