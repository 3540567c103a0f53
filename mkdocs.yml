site_name: ptalike
site_description: Exact likelihoods for the gravitational-wave background in pulsar timing arrays
# The site then also works when opened from disk.
use_directory_urls: false

theme:
  name: readthedocs
  # Pygments colours the code instead, so that no page loads anything from the network.
  highlightjs: false
extra_css: [style.css]

nav:
  - Home: index.md
  - Getting started:
      - Tutorial: tutorial.md
      - Test your own method: own-methods.md
      - Gallery: gallery.md
  - Data:
      - Your data: data.md
      - Par and tim files: par-and-tim.md
      - Noise: noise.md
      - Sampling each pulsar's noise: noise-posteriors.md
      - Selecting data: selecting.md
      - Combining arrays: combining.md
  - Analyses:
      - Searching: searching.md
      - Marginalising red noise: marginalisation.md
      - Sampling spectra: spectra.md
      - Testing the correlations: correlations.md
      - Errors in the ephemeris: ephemeris.md
      - The robustness table: robustness.md
      - Continuous waves: continuous-wave.md
      - Simulation studies: studies.md
      - Injections: injections.md
      - Simulated arrays: arrays.md
      - Sweeps: sweeps.md
      - The paper's study: paper.md
  - Running:
      - The workflow and clusters: cluster.md
      - The config: config.md
      - Python: python.md
  - Reference:
      - Config keys: config-keys.md
      - Outputs: outputs.md
      - API reference: api.md
      - Method: method.md
      - Accuracy and speed: performance.md
      - Upgrading: upgrading.md
  - Contributing:
      - Architecture: architecture.md
      - Development: development.md

not_in_nav: /files/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - tools/site/pages.py

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [tools/site/public_api.py]
            docstring_style: null
            filters: ["!^_", "^__call__$"]
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false
