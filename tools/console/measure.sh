#!/usr/bin/env bash
# measure.sh BIN WHAT [SECONDS]: prints the console's frame times and memory as JSON.
#   scrub      seeking in an hour's recording of four members; RECORDING names a file to keep it in
#   saturated  watching four real members under `quorate bench`; with REST=N, the load comes in
#              bursts of 10 s with N s between them
#   hundred    a lab of 100 members, who all vote
set -euo pipefail

bin=$1
what=${2:-}
seconds=${3:-120}
scratch=$(mktemp -d)
started=()
finish() {
  ((${#started[@]} == 0)) || kill "${started[@]}" 2>/dev/null || true
  wait
  rm -rf "$scratch"
}
trap finish EXIT
export QT_QPA_PLATFORM=offscreen
console=("$bin/quorate-console" --size 1440x900 --measure "${seconds}s")

scrub() {
  local recording=${RECORDING:-$scratch/hour.qrec}
  if [[ ! -e $recording ]]; then
    cat >"$scratch/hour.toml" <<'TOML'
duration = "1h"
workload.rate = 10
cluster.version_every = 5000
step = [{ at = "10m", do = "crash n2 for 5m" }, { at = "40m", do = "split n1,n2 for 1m" }]
TOML
    "$bin/quorate" sim "$scratch/hour.toml" --record "$recording" >&2
  fi
  "${console[@]}" --replay "$recording"
}

# The cluster runs under `nice`, as a stand-in for machines of its own.
saturated() {
  local member client=("$bin/quorate" --profile "$scratch/c/admin.toml" --timeout 60s) burst=$seconds
  "$bin/quorate" init "$scratch/c" --base-port "${BASE_PORT:-7640}" >/dev/null
  for member in n1 n2 n3 n4; do
    nice "$bin/quorate" node "$scratch/c/$member" 2>"$scratch/$member.log" >&2 &
    started+=($!)
  done
  "${client[@]}" put ready yes >/dev/null
  "${console[@]}" --profile "$scratch/c/admin.toml" &
  local watcher=$! end=$((SECONDS + seconds))
  started+=("$watcher")
  [[ -z ${REST:-} ]] || burst=10
  while ((SECONDS < end)); do
    # On a busy machine a write may time out. The console is still worth watching.
    nice "${client[@]}" bench --seconds "$burst" >&2 || true
    sleep "${REST:-0}"
  done
  wait "$watcher"
}

hundred() {
  # The simulated disks lie in this process. By default each would keep every block since the last
  # state version but one, and the results of 200,000 requests.
  cat >"$scratch/hundred.toml" <<'TOML'
duration = "2h"
cluster = { members = 100, version_every = 200, retry_window = 500 }
TOML
  "${console[@]}" --scenario "$scratch/hundred.toml"
}

case $what in
  scrub) scrub ;;
  saturated) saturated ;;
  hundred) hundred ;;
  *)
    echo "measure: unknown measurement '$what'; there are scrub, saturated and hundred" >&2
    exit 2
    ;;
esac
