# The manual as a site. `mkdocs build --strict` writes it to site/, and `mkdocs serve` previews it.
site_name: deskquant
site_description: Exotic option prices with an error estimate, in a spreadsheet, at the command line and in Python

# The site loads nothing from another server, and its pages open from a folder too.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false # it would come from another server, so Pygments colours the code when the site is built
  navigation_depth: 3
extra_css: [site.css]

hooks: [docs/hooks.py]
watch: [quant, CONTRIBUTING.md]
exclude_docs: |
  *.py
  __pycache__/

# With --strict, each of these warnings stops the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc:
      permalink: "#"
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Getting started:
      - Installing: install.md
      - First steps: first-steps.md
      - A tour with plots: tour.md
  - In a spreadsheet:
      - Templates and buttons: templates.md
      - Formulas: spreadsheet.md
      - Worksheet functions: functions.md
  - Pricing:
      - Models and products: models.md
      - Equity products: equity.md
      - Curves and dates: curves.md
      - The book: book.md
      - Market, positions and fixings: desk.md
      - Solving and strategies: solving.md
      - Large books: large-books.md
      - Methods and tolerances: methods.md
      - Which method prices what: matrix.md
  - Risk and calibration:
      - Risk: risk.md
      - Explaining P&L: explain.md
      - Greeks: greeks.md
      - Scenarios: scenarios.md
      - Option chains and currency quotes: quotes.md
      - Calibration: calibration.md
  - The mathematics:
      - Overview: mathematics/index.md
      - Closed forms: mathematics/closed-form.md
      - Fourier inversion: mathematics/fourier.md
      - Laplace inversion: mathematics/laplace.md
      - The boundary integral: mathematics/boundary-integral.md
      - Quadrature: mathematics/quadrature.md
      - PDE: mathematics/pde.md
      - The time-stepping grid: mathematics/time-stepping.md
      - Monte Carlo: mathematics/monte-carlo.md
      - Routes to a vanilla's price: mathematics/vanilla-routes.md
      - The general grid: mathematics/general-grid.md
  - The papers:
      - The four papers: papers.md
      - Choosing a method: choosing.md
      - Errata: errata.md
  - Measurements:
      - Accuracy: accuracy.md
      - Speed: speed.md
  - Extending deskquant:
      - Adding a model: new-model.md
      - Adding a product: new-product.md
      - Architecture: architecture.md
      - Contributing: contributing.md
  - Reference:
      - Python reference: api.md
      - Glossary: glossary.md
      - Bibliography: bibliography.md
      - Third-party licences: notice.md
