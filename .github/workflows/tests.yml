# Untried: this workflow has never run, and hrvweb itself has been run on Linux only.
# Tests that need the real recordings are skipped here. `.ci/run` runs everything.
name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y postgresql redis-server
      - run: ./run lint
      - run: ./run test -q --postgres tests/hrvweb
      - run: HRVWEB_TEST_CHROMIUM=$(command -v google-chrome) ./run test -q

  # The science and the reports, then the installed server. The other tests start and kill Unix processes.
  laptops:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --prefer-binary ".[test]"
      - run: python -m pytest -q --numprocesses auto tests/analysis tests/frontend
      - name: Serve the demo
        working-directory: ${{ runner.temp }}
        run: |
          hrvweb serve --demo &
          for _ in $(seq 60); do hrvweb health web && exit 0; sleep 5; done
          exit 1
