#!/usr/bin/env bash
# screenshots.sh BIN FOLDER: the pictures that the manual shows, from runs in the lab.
set -euo pipefail

bin=$1
folder=$2
here=$(dirname "${BASH_SOURCE[0]}")
export QT_QPA_PLATFORM=offscreen

shoot() {
  local name=$1 scenario=$2
  shift 2
  "$bin/quorate-console" --scenario "$here/$scenario.toml" --after 0 \
    --screenshot "$folder/$name.png" "$@"
  echo "$folder/$name.png"
}

shoot overview seven-members --at 31s --size 1440x900
shoot stalled four-members --at 9s --size 1280x720 --theme light --page heartbeats
shoot outside outside --at 5200ms --size 1440x900 --page ordering
shoot rounds four-members --at 3600ms --size 1280x720 --page rounds
