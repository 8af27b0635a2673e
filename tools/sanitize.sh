#!/usr/bin/env bash
# Runs the tests of real clusters on a `quorate` that was built with sanitizers:
# sanitize.sh CLUSTER_TEST SANITIZED_BUILD_DIR [GTEST_FILTER]
# A report from any member or client fails it, even from one that a test goes on to kill.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
tests=$(realpath "$1")
build=$(realpath "$2")
# Killed* preload a library that the sanitizers' own hooks defeat, and Sim and Study use no cluster.
filter=${3:-'-Killed.*:*/KilledInATransfer.*:Sim.*:Study.*'}

reports=$build/reports
rm -rf "$reports"
mkdir "$reports"
log="log_path='$reports/report'"
export ASAN_OPTIONS=$log
export UBSAN_OPTIONS=$log:print_stacktrace=1
export TSAN_OPTIONS="$log:atexit_sleep_ms=0:suppressions='$root/tools/tsan.supp'"
export QUORATE_UNDER_TEST=$build/bin/quorate

cd "$root"
status=0
"$tests" "--gtest_filter=$filter" || status=1
if (($# < 3)); then
  for name in application etcd fabric monitoring; do
    QUORATE_BUILD=$build /usr/bin/python3 -B "tests/operating/${name}_test.py" || status=1
  done
fi
shopt -s nullglob
found=("$reports"/*)
if ((${#found[@]})); then
  grep -h '^SUMMARY' "${found[@]}" | sort | uniq -c || true
  status=1
fi
echo "sanitize: ${#found[@]} processes left a report in $reports"
exit $status
