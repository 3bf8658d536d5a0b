name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    strategy:
      fail-fast: false
      matrix:
        # Their Vims are 8.2.3995 and 9.1.0016.
        os: [ubuntu-22.04, ubuntu-24.04]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      # test:vims and the install check get other Vims, Neovim, Bun and Deno with it.
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run
