#!/usr/bin/env bash
# Verifies the locks of samples/locks and each case study's small manifest, as they stand and broken, and prints a table.
# Usage: scripts/benchmark-verify.sh [WEAKSTRESS]
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
tool=${1:-}
if [[ -z $tool ]]; then
    dotnet publish src/WeakStress.Cli -c Release -o "$scratch/tool" >&2
    tool=$scratch/tool/weakstress
fi

# Runs one search, and prints its verdict, executions, seconds in all and peak megabytes.
search() {
    python3 - "$tool" verify "$@" --json --out "$scratch/out" <<'END'
import json, resource, subprocess, sys, time
started = time.monotonic()
result = json.loads(subprocess.run(sys.argv[1:], stdout=subprocess.PIPE).stdout)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
print(f"{result.get('verdict', 'error')} | {result.get('executions', 0):,} | {time.monotonic() - started:.1f} s | {peak} MB")
END
}

row() {
    local manifest=$1 failed=0
    shift
    for define in "$@"; do
        if [[ $(search "$manifest" -D "$define") == failed* ]]; then
            failed=$((failed + 1))
        else
            echo "$manifest -D $define did not fail" >&2
        fi
    done
    echo "| $(basename "$manifest" .toml) | $(search "$manifest") | $failed of $# |"
}

echo "| Manifest | Verdict | Executions | Time | Peak memory | Broken variants that fail |"
echo "|---|---|---|---|---|---|"
weakenings=(ACQUIRE=relaxed RELEASE=relaxed ACQUIRE_SCOPE=block RELEASE_SCOPE=block)
row samples/locks/cas.toml "${weakenings[@]}"
row samples/locks/ticket.toml "${weakenings[@]}" RELAXED_SCOPE=block
row samples/locks/ttas.toml "${weakenings[@]}" RELAXED_SCOPE=block
row samples/locks/barrier.toml "${weakenings[@]}" RELAX={1,2,3,4}
for manifest in apps/*/*-small.toml; do
    app=$(basename "$(dirname "$manifest")")
    mapfile -t defines < <(sed -nE "s/^\| $app \| ([A-Z_]+) \|.*/\1/p" apps/README.md)
    row "$manifest" "${defines[@]}"
done

# Memory must not grow with the number of executions.
sed 's/^grid = 3/grid = 6/; s/\[21\]/[78]/' samples/locks/cas.toml >"$scratch/cas-12.toml"
cp samples/locks/*.cu* "$scratch"
echo "| cas with 12 threads, for 30 s | $(search "$scratch/cas-12.toml" --time 30s) | |"
