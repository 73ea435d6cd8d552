name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          # The last becomes python3. .ci/run finds the newer one, for the newer Mesa.
          python-version: |
            3.13
            3.11
      - run: bash .ci/run
