#!/usr/bin/env bash
# Makes Debian packages of a finished build: package.sh BUILD_DIR OUT_DIR [PACKAGE]
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
QUORATE_BUILD=$(realpath "$1")
export QUORATE_BUILD
mkdir -p "$2"
out=$(realpath "$2")
[[ -z ${3:-} ]] || export DH_OPTIONS=--package=$3

# Debian's tools stumble over a space in a path, and a checkout may have one.
work=$(mktemp -d /tmp/quorate-package.XXXXXX)
trap 'rm -rf "$work"' EXIT
mkdir "$work/source"
cp -r "$root/packaging/debian" "$work/source"
cd "$work/source"

version=$("$QUORATE_BUILD/bin/quorate" --version)
cat >debian/changelog <<TEXT
quorate (${version#quorate }) unstable; urgency=medium

  * Quorate ${version#quorate }.

 -- $(sed -n 's/^Maintainer: //p' debian/control)  $(date -R -d "@${SOURCE_DATE_EPOCH:-$(date +%s)}")
TEXT
debian/rules binary
mv "$work"/*.deb "$out"
