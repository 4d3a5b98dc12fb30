name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml

  # Some sources are pinned only as Debian packs them, so one Debian job fetches for all. Each build checks the
  # hashes again.
  sources:
    runs-on: ubuntu-24.04
    container: node:22-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: node scripts/libcurl/sources.mjs
        env:
          CURLWIRE_CACHE: cache
      - uses: actions/upload-artifact@v4
        with:
          name: sources
          path: cache/sources

  # `npm run prebuild` checks the binary's architecture and loads it; the demo then uploads with it.
  linux:
    needs: sources
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm]
        libc: [glibc, musl]
        include:
          - libc: glibc
            image: node:22-bookworm
            tools: apt-get update && apt-get install -y cmake
          - libc: musl
            image: node:22-alpine
            tools: apk add binutils cmake g++ linux-headers make patch perl python3 tar xz
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: sources
          path: .cache/curlwire/sources
      # Not `container:`, because actions cannot run in Alpine on arm64.
      - run: >-
          docker run --rm -v "$PWD:/src" -w /src -e CURLWIRE_CACHE=/src/.cache/curlwire ${{ matrix.image }}
          sh -c '${{ matrix.tools }} && npm ci && npm run prebuild && node examples/demo.mjs'
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.os }}-${{ matrix.libc }}
          path: prebuilds

  macos-and-windows:
    needs: sources
    strategy:
      fail-fast: false
      matrix:
        os: [macos-15, macos-15-intel, windows-2022]
    runs-on: ${{ matrix.os }}
    env:
      CURLWIRE_CACHE: ${{ github.workspace }}/.cache/curlwire
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/download-artifact@v4
        with:
          name: sources
          path: .cache/curlwire/sources
      - if: runner.os == 'Windows'
        uses: ilammy/msvc-dev-cmd@v1
      - if: runner.os == 'Windows'
        uses: ilammy/setup-nasm@v1
      - run: npm ci
      - run: npm run prebuild
      - run: node examples/demo.mjs
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.os }}
          path: prebuilds

  pack:
    needs: [test, linux, macos-and-windows]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-*
          merge-multiple: true
          path: prebuilds
      - run: npm ci
      - run: >-
          node scripts/check-prebuilds.mjs linux-{x64,arm64}/curlwire.{glibc,musl}.node
          {darwin-x64,darwin-arm64,win32-x64}/curlwire.node
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: npm run test:install -- tarball
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: curlwire-*.tgz
      - if: github.ref_type == 'tag'
        run: gh release create "$GITHUB_REF_NAME" curlwire-*.tgz --draft --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
