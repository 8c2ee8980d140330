# Checked against GitHub's schema, but never run: see docs/installing.md.
name: tests
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Fetch the field records, without which the lessons run on substitutes
        run: python start.py fetch
        continue-on-error: true
      - name: Test the library and, with nbval, the lessons
        run: python start.py test
      - name: Test the conclusions and the book
        run: python start.py test -m slow
