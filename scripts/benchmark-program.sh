#!/usr/bin/env bash
# Times `hunt -- PROGRAM`: a run of a small program after the first, and Thrust's sort, scan and reduction of a million keys.
#
#   scripts/benchmark-program.sh [SEEDS]     default: 5
#
# WEAKSTRESS names a built executable; otherwise one is published. NVCC names the compiler. It needs GNU time. Run nothing else meanwhile.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish src/WeakStress.Cli -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

for name in lock thrust; do
    "${NVCC:-nvcc}" -ccbin g++ -cudart shared -lineinfo -arch=sm_80 "tests/programs/$name.cu" -o "$work/$name"
done

# measure LABEL RUNS SEED PROGRAM...: prints a row.
measure() {
    local label=$1 runs=$2 seed=$3
    shift 3
    env time -o "$work/time" -f %e,%M "$WEAKSTRESS" hunt --runs "$runs" --seed "$seed" --no-plots --out "$work/out" -- "$@" >/dev/null
    echo "$label,$runs,$seed,$(<"$work/time")"
}

echo program,runs,seed,seconds,peak_kilobytes
measure lock 1 1 "$work/lock"
measure lock 501 1 "$work/lock"
for seed in $(seq "${1:-5}"); do
    measure thrust 1 "$seed" "$work/thrust" 1000000
done
