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

  build-on-debian:
    needs: sources
    strategy:
      fail-fast: false
      matrix:
        target: [linux-x64-glibc, linux-arm64-glibc, linux-x64-musl, win32-x64]
    runs-on: ubuntu-24.04
    container: node:22-bookworm
    timeout-minutes: 90
    env:
      CURLWIRE_CACHE: /tmp/curlwire-cache
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: sources
          path: ${{ env.CURLWIRE_CACHE }}/sources
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: apt-get update && apt-get install -y --no-install-recommends cmake
      - if: matrix.target == 'win32-x64'
        run: apt-get install -y --no-install-recommends wine wine64
      - run: npm run release -- ${{ matrix.target }}
      - run: npm run test:release -- ${{ matrix.target }}
      - uses: actions/upload-artifact@v4
        with:
          name: binary-${{ matrix.target }}
          path: release/*/*

  build-on-mac:
    needs: sources
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: darwin-arm64, os: macos-15 }
          - { target: darwin-x64, os: macos-15-intel }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      CURLWIRE_CACHE: /tmp/curlwire-cache
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/download-artifact@v4
        with:
          name: sources
          path: ${{ env.CURLWIRE_CACHE }}/sources
      - run: brew install caddy php
      - run: npm run release -- ${{ matrix.target }}
      - run: npm run test:release -- ${{ matrix.target }}
      - uses: actions/upload-artifact@v4
        with:
          name: binary-${{ matrix.target }}
          path: release/*/*

  # Every binary is up to date here, so the release only packs them.
  pack:
    needs: [build-on-debian, build-on-mac]
    runs-on: ubuntu-24.04
    container: node:22-bookworm
    env:
      CURLWIRE_CACHE: /tmp/curlwire-cache
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          pattern: binary-*
          merge-multiple: true
          path: release
      - uses: actions/download-artifact@v4
        with:
          name: sources
          path: ${{ env.CURLWIRE_CACHE }}/sources
      - run: npm run release
      - name: Check that no binary was left out
        run: test "$(tar -tzf release/curlwire-*.tgz | grep -c '\.node$')" = 6
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: CURLWIRE_TARBALL=$(echo "$PWD"/release/curlwire-*.tgz) npm run test:install -- tarball
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: release/curlwire-*

  # The whole suite on the systems for which Debian had only qemu, Bun or Wine.
  test-natively:
    needs: pack
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: linux-arm64-glibc, os: ubuntu-24.04-arm }
          - { target: win32-x64, os: windows-2022 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        # PowerShell would take the -- for itself.
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/download-artifact@v4
        with:
          name: tarball
          path: release
      - if: runner.os == 'Windows'
        run: choco install --no-progress caddy
      - run: npm run test:release -- ${{ matrix.target }}

  test-on-alpine:
    needs: pack
    runs-on: ubuntu-24.04
    container: node:22-alpine
    timeout-minutes: 45
    steps:
      - run: apk add binutils caddy g++ git patch php python3 tar xz
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: tarball
          path: release
      - run: npm run test:release -- linux-x64-musl

  draft:
    if: github.ref_type == 'tag'
    needs: [test, test-natively, test-on-alpine]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      - run: gh release create "$GITHUB_REF_NAME" curlwire-* --draft --generate-notes
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
