#!/bin/bash
# Makes format-1.tar.gz: a sole voter that was killed, as the program from commit bb9a0b8 left it.
# The keys in it belong to this fixture alone. Usage: make-format-1.sh OLD_QUORATE
set -euo pipefail
quorate=$(realpath "$1")
archive=$(realpath "$(dirname "$0")")/format-1.tar.gz
scratch=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; rm -rf "$scratch"' EXIT
cd "$scratch"
"$quorate" init old --members 1 --operators 2 --base-port 19731
"$quorate" node old/n1 &
member=$!
admin() { "$quorate" --profile old/admin.toml --timeout 60s "$@"; }

admin put saved "in state.db"
admin put deleted "in state.db"
admin settings set approvals=2 dead_after=7
admin settings set dead_after=9 # It stays open.
# So many changes make the member save its state.
head -c 1048576 /dev/zero >zeros
for n in $(seq 32); do admin put "zeros/$n" --file zeros; done
until [[ $(stat -c %s old/n1/state.db) -gt 33000000 ]]; do sleep 0.1; done
kill $member
wait $member

"$quorate" node old/n1 &
member=$!
admin del deleted
admin put logged "in the write-ahead log"
admin status --json >old/status.json
kill -9 $member
wait $member || true
tar --create --owner 0 --group 0 --numeric-owner --directory old . | gzip -9 >"$archive"
