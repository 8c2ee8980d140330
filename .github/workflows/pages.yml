# Checked against GitHub's schema, but never run: see docs/teaching.md.
name: pages
on:
  workflow_dispatch:
    inputs:
      solutions:
        description: Include the exercises' solutions
        type: boolean
        default: false
permissions:
  contents: read
concurrency:
  group: pages
jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Fetch the field records
        run: python start.py fetch
      - name: Run the lessons, and write the book and the slides
        run: python start.py reproduce --out site ${{ !inputs.solutions && '--no-solutions' || '' }}
      - uses: actions/upload-pages-artifact@v3
        with:
          path: site
  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
