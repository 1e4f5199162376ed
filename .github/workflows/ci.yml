name: Test and package

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    # On Windows too, where PowerShell would go on after a command that failed.
    shell: bash

jobs:
  test:
    name: Test on ${{ matrix.os }}, ${{ matrix.versions }} versions
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        versions: [lowest, pinned, newest]
        include:
          - { versions: lowest, python: "3.11", options: --constraint constraints-lowest.txt }
          - { versions: pinned, python: "3.11", options: --constraint constraints.txt }
          - { versions: newest, python: "3.13", options: --upgrade }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install Qt's system libraries
        if: runner.os == 'Linux'
        run: |
          scripts/as-root apt-get install -y xvfb xauth
          libraries=$(python -I hsiviewer/gui/system_libraries.py)
          [ -z "$libraries" ] || scripts/as-root $libraries
      - run: python -m pip install ${{ matrix.options }} --editable ".[test]"
      - name: Start the real window
        timeout-minutes: 5
        run: ${{ runner.os == 'Linux' && 'xvfb-run -a' || '' }} python .ci/start_window.py
      - run: python -m pytest -q --numprocesses auto --dist worksteal

  lint:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: scripts/setup test lint
      - run: |
          .venv/bin/ruff check .
          .venv/bin/ruff format --check .
          .venv/bin/mypy
          .venv/bin/lint-imports --no-logo
      - run: .ci/check-install

  package:
    name: Package on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          # The application needs a C library at least as new as that of the system that built it.
          # docs/installing.md names this runner's.
          - { os: ubuntu-24.04, program: dist/hsiviewer/hsiviewer }
          - { os: windows-latest, program: dist/hsiviewer/hsiviewer.exe }
          - { os: macos-latest, program: dist/hsiviewer.app/Contents/MacOS/hsiviewer }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install Qt's system libraries
        if: runner.os == 'Linux'
        run: |
          libraries=$(python -I hsiviewer/gui/system_libraries.py)
          [ -z "$libraries" ] || scripts/as-root $libraries
      - run: python -m pip install --constraint constraints.txt --editable ".[package]"
      - run: python -m PyInstaller --noconfirm --log-level WARN packaging/hsiviewer.spec
      - run: python packaging/make_archive.py
      - run: python packaging/check_commands.py ${{ matrix.program }}
      - uses: actions/upload-artifact@v4
        with:
          name: hsiviewer-${{ runner.os }}
          path: dist/hsiviewer-*
          if-no-files-found: error
