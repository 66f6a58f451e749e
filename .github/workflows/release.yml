# Builds and tries the files of a release. It publishes nothing: see CONTRIBUTING.md.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: source, system: ubuntu-24.04, maturin: sdist }
          - name: linux
            system: ubuntu-24.04
            maturin: build --release --locked --zig --compatibility manylinux2014
          - name: linux-arm
            system: ubuntu-24.04-arm
            maturin: build --release --locked --zig --compatibility manylinux2014
          - { name: macos-intel, system: macos-15-intel, maturin: build --release --locked }
          - { name: macos-arm, system: macos-15, maturin: build --release --locked }
          - { name: windows, system: windows-2025, maturin: build --release --locked }
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup default 1.95.0
      - run: python -m pip install --requirement .ci/build.txt
      - run: maturin ${{ matrix.maturin }} --out dist
      - run: python .ci/try "dist/subid-*"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist/subid-*
          if-no-files-found: error
