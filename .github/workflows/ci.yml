name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

env:
  CARGO_INCREMENTAL: 0

defaults:
  run:
    shell: bash

jobs:
  everything:
    name: Every check, on x86-64 Linux
    runs-on: ubuntu-24.04
    # As root on Debian, the scripts install the tools that they need.
    container: rust:1.95-bookworm
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - run: apt-get update -qq && apt-get install -qq -y python3-venv
      - run: bash .ci/run

  native:
    name: Rust and Python on ${{ matrix.system }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - system: ubuntu-24.04-arm
            peers: sudo apt-get update -qq && sudo apt-get install -qq -y ripgrep acl
          - system: macos-15
            peers: brew install ripgrep
          - system: windows-2025
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - name: Install the tools that the tests compare with
        if: matrix.peers
        run: ${{ matrix.peers }}
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: cargo test --locked --no-fail-fast
      - name: Install the Python package, and count with it
        env:
          MATURIN_PEP517_ARGS: --profile dev
        run: |
          pip install .
          cd "$RUNNER_TEMP"
          printf 'banana bandana' > fruit.txt
          lastfirst build fruit.txt -o fruit.fmi
          python -c 'import lastfirst; assert lastfirst.Index("fruit.fmi").count("ana") == 3'

  compatibility:
    name: The public API against the last release
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
      - run: rustup toolchain install stable --profile minimal && rustup default stable
      - run: scripts/check-api
