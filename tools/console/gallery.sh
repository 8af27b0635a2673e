#!/usr/bin/env bash
# gallery.sh BIN FOLDER [MEMBERS..]: every page of the console, for clusters of those sizes in the
# lab, healthy and stalled. DENSITIES lists the pixel densities; it is "1 2" by default.
set -euo pipefail

bin=$1
folder=$2
shift 2
(($#)) || set -- 1 4 7 31 100
export QT_QPA_PLATFORM=offscreen

# Prints a scenario that loses its quorum after 4 s. Each size has other settings, so that between
# them they fill every card.
scenario() {
  local members=$1 voters=$1 settings='ordering = "lft"' rate=40 member
  if ((members >= 64)); then
    rate=1
    settings=$'ordering = "lft"\nheartbeat = "400ms"'
  elif ((members >= 16)); then
    voters=13
    settings=$'ordering = "pbft"\ncommittee = 13\napprovals = 2'
  elif ((members >= 7)); then
    voters=4
    settings=$'ordering = "lft,raft,pbft"\naudit = true\ncommittee = 4\napprovals = 2'
  fi
  printf 'duration = "20s"\n[cluster]\nmembers = %s\nversion_every = %s\n%s\n' \
    "$members" $((rate * 3 / 2 + 1)) "$settings"
  printf '[workload]\nrate = %s\n' "$rate"
  if ((voters < members)); then
    printf '[[step]]\nat = "1s"\ndo = "member remove n%s"\n' "$members"
  fi
  for ((member = voters - (voters - 1) / 3; member <= voters; ++member)); do
    printf '[[step]]\nat = "4s"\ndo = "crash n%s"\n' "$member"
  done
}

mkdir -p "$folder"
for members in "$@"; do
  scenario "$members" >"$folder/$members-members.toml"
  for state in healthy:3900ms stalled:8s; do
    for density in ${DENSITIES:-1 2}; do
      size=()
      [[ $density == 1 ]] || size=(--size 1280x720)
      target=$folder/$members-${state%:*}-${density}x
      QT_SCALE_FACTOR=$density "$bin/quorate-console" --scenario "$folder/$members-members.toml" \
        --at "${state#*:}" --after 0 --gallery "$target" "${size[@]}"
      echo "$target: $(wc -l <"$target/shortened.txt") texts were shortened"
    done
  done
done
