name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    name: ${{ matrix.system }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: ubuntu-24.04, python: "3.11", command: .ci/run }
          - { system: ubuntu-24.04-arm, python: "3.13", command: python tests/run }
          - { system: macos-15, python: "3.13", command: python tests/run }
          - { system: windows-2025, python: "3.11", command: python tests/run }
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      # Another version's Clippy may object to what this one passes.
      - run: rustup default 1.95.0
      - run: ${{ matrix.command }}
