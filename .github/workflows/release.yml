# Builds the archive and the wheel on each system, and tests the wheel there. It publishes nothing.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        # An older Linux gives a wheel that suits more of them.
        system: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install Rust with every target
        run: |
          rustup toolchain install stable --profile minimal --no-self-update
          rustup default stable
          rustup target add x86_64-unknown-linux-gnu aarch64-unknown-linux-gnu riscv64gc-unknown-linux-gnu \
            x86_64-pc-windows-msvc aarch64-apple-darwin x86_64-apple-darwin
      - name: Build the archive and the wheel
        run: |
          python -m pip install 'maturin>=1.9,<2'
          scripts/release
      - name: Test the wheel
        run: |
          python -m pip install --no-index target/archive/*.whl
          esoc test examples --timeout 60
          esoc build examples/fortyone/primes.41pp --target all
      - uses: actions/upload-artifact@v4
        with:
          name: esoc-${{ matrix.system }}
          path: |
            target/archive/*.tar.gz
            target/archive/*.whl
          if-no-files-found: error
