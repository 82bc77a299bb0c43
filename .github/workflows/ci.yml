name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0  # The regression check measures the baseline's commit too.
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: .ci/run
