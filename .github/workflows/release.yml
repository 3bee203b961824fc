name: Build and release

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:

permissions:
  contents: read

jobs:
  native:
    name: ${{ matrix.platform }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: darwin-x64, runner: macos-15-intel }
          - { platform: darwin-arm64, runner: macos-15 }
          - { platform: win32-x64-msvc, runner: windows-2022 }
    runs-on: ${{ matrix.runner }}
    env:
      MACOSX_DEPLOYMENT_TARGET: '11.0'
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 20
      - run: rustup update stable --no-self-update
      - run: npm test
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.platform }}
          path: dist/matinee.${{ matrix.platform }}.node
          if-no-files-found: error

  linux:
    name: ${{ matrix.platform }}
    strategy:
      fail-fast: false
      matrix:
        # The image sets the oldest C library that the binary runs on.
        include:
          - { platform: linux-x64-gnu, runner: ubuntu-24.04, image: 'node:20-bullseye' }
          - { platform: linux-arm64-gnu, runner: ubuntu-24.04-arm, image: 'node:20-bullseye' }
          - { platform: linux-x64-musl, runner: ubuntu-24.04, image: 'node:20-alpine' }
          - { platform: linux-arm64-musl, runner: ubuntu-24.04-arm, image: 'node:20-alpine' }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - name: Build and test
        env:
          IMAGE: ${{ matrix.image }}
        run: |
          docker run --rm --volume "$PWD:/matinee" --workdir /matinee "$IMAGE" sh -ec '
            if command -v apk; then apk add build-base curl util-linux-misc; fi
            curl --proto =https --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --profile minimal
            . ~/.cargo/env
            npm test'
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.platform }}
          path: dist/matinee.${{ matrix.platform }}.node
          if-no-files-found: error
      # napi generates the same loader on every platform, so one copy is enough.
      - uses: actions/upload-artifact@v7
        if: matrix.platform == 'linux-x64-gnu'
        with:
          name: loader
          path: dist/binding.cjs
          if-no-files-found: error

  pack:
    needs: [native, linux]
    runs-on: ubuntu-24.04
    permissions:
      contents: read
      # Trusted publishing needs this, and npm 11.5.1 or later, which Node 24 has.
      id-token: write
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 24
      - run: rustup update stable --no-self-update
      - uses: actions/download-artifact@v8
        with:
          path: .cache/binaries
          merge-multiple: true
      - run: npm ci --ignore-scripts
      - run: rustup component add llvm-tools
      - run: node scripts/cross/check.js .cache/binaries
      - run: node scripts/pack.js .cache/binaries .cache/tarballs
      - uses: actions/upload-artifact@v7
        with:
          name: tarballs
          path: .cache/tarballs
          include-hidden-files: true
          if-no-files-found: error
          # For a rerun after publishing has failed.
          overwrite: true
      - name: Publish
        if: startsWith(github.ref, 'refs/tags/v')
        run: |
          test "v$(node --print "require('./package.json').version")" = "$GITHUB_REF_NAME"
          node scripts/publish.js .cache/tarballs
