#!/usr/bin/env bash
# Runs built fuzzers one after another: fuzz.sh BUILD_DIR [SECONDS [FUZZER..]]
# Each keeps its corpus, its log and what it finds in BUILD_DIR/runs/FUZZER/.
set -euo pipefail

build=$(realpath "$1")
seconds=${2:-600}
fuzzers=("${@:3}")
((${#fuzzers[@]})) || fuzzers=(peer voter api files)
if [[ ! $seconds =~ ^[1-9][0-9]*$ ]]; then
  echo "fuzz: '$seconds' is not a number of seconds" >&2
  exit 2
fi
for name in "${fuzzers[@]}"; do
  if [[ ! -x $build/bin/fuzz_$name ]]; then
    echo "fuzz: there is no fuzzer '$name'; they are peer, voter, api and files" >&2
    exit 2
  fi
done

# The seeds are found from here.
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# Many inputs are files or databases, and a disk's syncs would take most of the time.
scratch=$(mktemp -d -p /dev/shm quorate-fuzz.XXXXXX 2>/dev/null || mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export TMPDIR=$scratch
export UBSAN_OPTIONS=print_stacktrace=1
export ASAN_OPTIONS=malloc_context_size=8:quarantine_size_mb=64

status=0
for name in "${fuzzers[@]}"; do
  home=$build/runs/$name
  mkdir -p "$home/corpus" "$home/found"
  echo "fuzz: $name, for $seconds s of processor time"
  if QUORATE_FUZZ_SEEDS=$home/corpus QUORATE_FUZZ_FINDINGS=$home/found \
    QUORATE_FUZZ_SECONDS=$seconds \
    "$build/bin/fuzz_$name" -max_len=16384 -timeout=300 -report_slow_units=300 -rss_limit_mb=4096 \
    -malloc_limit_mb=512 -print_funcs=0 -print_final_stats=1 -artifact_prefix="$home/found/" \
    "$home/corpus" >"$home/log" 2>&1; then
    grep '^target ' "$home/log"
    grep ' cov: ' "$home/log" | tail -n 1
    if grep '^finding ' "$home/log"; then status=1; fi
  else
    tail -n 100 "$home/log"
    echo "fuzz: $name has failed; see $home/log"
    status=1
  fi
done
exit $status
