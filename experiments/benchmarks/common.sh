#!/usr/bin/env bash
# Sourced by the store's benchmarks. It makes the cluster $work/cluster, of site b under site a.
set -euo pipefail
export LC_ALL=C

project=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
"$project/scripts/install-packages" benchmark
"$project/scripts/build" fog store_benchmark >&2
PATH=$project/build:$PATH:/usr/sbin

work=$(mktemp -d)
clean_up() {
  fog down "$work/cluster" >/dev/null || true
  local job
  for job in $(jobs -p); do kill "$job" 2>/dev/null || true; done
  wait
  rm -rf "$work"
}
trap clean_up EXIT
cd "$work"
port=24700
echo a,b,1 >pair.csv
fog init pair.csv --dir cluster --root a --base-port $port >/dev/null

pid_of() { fog -s "cluster/$1" status | awk '$1 == "pid" { print $2 }'; }

# memory_mb PID VmRSS|VmHWM
memory_mb() { awk -v field="$2:" '$1 == field { printf "%.0f", $2 * 1.024 / 1000 }' "/proc/$1/status"; }

median() { printf '%s\n' "$@" | sort -g | sed -n "$((($# + 1) / 2))p"; }

# judge WHAT VALUE '<'|'>=' TARGET: prints a row, and makes `missed` 1 if the target is missed.
missed=0
judge() {
  local value verdict=met
  value=$(awk "BEGIN { printf \"%.3g\", $2 }")
  awk "BEGIN { exit !($2 $3 $4) }" || verdict=MISSED missed=1
  printf '%-58s %6s   target %2s %-4s %s\n' "$1" "$value" "$3" "$4" $verdict
}

finish() { exit $missed; }
