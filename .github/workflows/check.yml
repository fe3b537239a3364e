name: Check

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  jsr:
    name: With the real @std and dnt
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - uses: actions/setup-node@v7
        with:
          node-version: 20
      - run: deno task check
      - run: deno task test
      - run: deno task coverage
      - run: deno task build:npm
      - name: Try the package that dnt built
        run: >-
          PACKAGE_DIR="$PWD/npm" npm run test:hosts --
          --test-name-pattern="tarball|one copy|publint|compiles|bundle|shared suite|React Native"

  npm:
    name: Without JSR, on every host
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v7
        with:
          node-version: 20
      - name: Install the broker # The runner comes with the browsers.
        run: sudo apt-get update -qq && sudo apt-get install -y -qq nats-server
      - run: .ci/run
