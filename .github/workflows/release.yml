# Builds the archive and the wheel for each system, and runs the examples there. Only if all of that passes does a tag
# become a release, as a draft.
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
        include:
          # The container's glibc, and not the runner's, decides which Linux systems the wheel suits.
          - { host: x86_64-linux, runner: ubuntu-latest, container: quay.io/pypa/manylinux_2_28_x86_64 }
          - { host: aarch64-linux, runner: ubuntu-24.04-arm, container: quay.io/pypa/manylinux_2_28_aarch64 }
          - { host: aarch64-macos, runner: macos-latest, container: "" }
          - { host: x86_64-macos, runner: macos-15-intel, container: "" }
          - { host: x86_64-windows, runner: windows-latest, container: "" }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - if: matrix.container == ''
        uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - if: matrix.container != ''
        name: Install rustup, and choose one of the container's Pythons
        run: |
          curl --proto '=https' --fail --silent --show-error https://sh.rustup.rs | sh -s -- -y --default-toolchain none
          printf '%s\n' "$HOME/.cargo/bin" /opt/python/cp312-cp312/bin >>"$GITHUB_PATH"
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
      - name: Run the examples from the wheel
        run: |
          python -m pip install --no-index target/archive/*.whl
          esoc test examples --timeout 60
          esoc build -g examples/simplelang/hello.bpp -o debugged.exe
          ./debugged.exe
          esoc build examples/fortyone/primes.41pp --target all
      - uses: actions/upload-artifact@v4
        with:
          name: esoc-${{ matrix.host }}
          path: |
            target/archive/*.tar.gz
            target/archive/*.whl
          if-no-files-found: error

  # A wheel carries runtimes that were built where it was, so what Linux builds for other systems is run there too.
  cross-compile:
    needs: package
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: esoc-x86_64-linux
      - run: |
          pipx install ./*.whl
          for program in examples/*/*.{b,bpp,bfpp,ppp,shift,41pp}; do
            stem=${program%.*}
            # An example with a .toml needs arguments or flags, and is left to `esoc test`.
            if [ -f "$stem.out" ] && [ ! -f "$stem.toml" ]; then
              for target in aarch64-macos x86_64-macos x86_64-windows; do
                mkdir -p "dist/$target/${stem%/*}"
                esoc build "$program" --target "$target" -o "dist/$target/$stem.exe"
              done
            fi
          done
      - uses: actions/upload-artifact@v4
        with:
          name: examples
          path: dist
          if-no-files-found: error

  run-cross-compiled:
    needs: cross-compile
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: aarch64-macos, runner: macos-latest }
          - { target: x86_64-macos, runner: macos-15-intel }
          - { target: x86_64-windows, runner: windows-latest }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: examples
          path: dist
      - if: matrix.target == 'aarch64-macos'
        name: Verify the signatures
        run: find dist/aarch64-macos -type f -print0 | xargs -0 codesign --verify --strict
      - name: Run the examples
        env:
          TARGET: ${{ matrix.target }}
        run: |
          for program in "dist/$TARGET"/examples/*/*.exe; do
            stem=${program#"dist/$TARGET/"}
            stem=${stem%.exe}
            input=$stem.in
            [ -f "$input" ] || input=/dev/null
            echo "$stem"
            chmod +x "$program"
            "$program" <"$input" >output
            cmp output "$stem.out"
          done

  publish:
    if: github.ref_type == 'tag'
    needs: [package, run-cross-compiled]
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: esoc-*
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag ./*.tar.gz ./*.whl
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
