#!/usr/bin/env bash
# Times `weakstress check` on the public litmus suite, and on its x86 tests beside herd7 where herd7 is on PATH.
#
#   scripts/benchmark-check.sh [SUITE]      default: ../shared/litmus
#
# ROUNDS (5) sets the length. WEAKSTRESS names a built executable; otherwise one is published.
# Machines drift, so the tools alternate and medians are compared. Run nothing else meanwhile.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
suite=${1:-$root/../shared/litmus}
[[ -d $suite/X86 ]] || { echo "$suite is not the public litmus suite: it has no folder X86" >&2; exit 2; }
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

# Appends the wall time, from the start of the process to its end, to the named series.
timed() {
    local TIMEFORMAT=%R series=$1
    shift
    rm -rf "$work/out"
    { time "$@" >"$work/$series.log" 2>/dev/null; } 2>>"$work/$series"
}
median() { sort -g | awk '{ value[NR] = $1 } END { print value[int((NR + 1) / 2)] }'; }

for ((round = 0; round < ${ROUNDS:-5}; round++)); do
    ! command -v herd7 >/dev/null || timed herd7 herd7 "$suite"/X86/*.litmus
    timed x86 "$WEAKSTRESS" check "$suite/X86" --out "$work/out"
    timed all "$WEAKSTRESS" check "$suite" --json --out "$work/out"
done

ours=$(median <"$work/x86")
echo "x86 tests, weakstress: $ours s"
if [[ -f $work/herd7 ]]; then
    median <"$work/herd7" | awk -v ours="$ours" '{ printf "x86 tests, herd7: %s s, or %.1f times as long\n", $1, $1 / ours }'
else
    echo "herd7 is not on PATH, so there is nothing to compare with."
fi

grep -o '"seconds": [0-9.eE+-]*' "$work/all.log" | cut -d ' ' -f 2 >"$work/each"
echo "all $(wc -l <"$work/each") tests: $(median <"$work/all") s"
median <"$work/each" | awk '{ printf "median test: %.2f ms\n", $1 * 1000 }'
if /usr/bin/time -f %M -o "$work/memory" "$WEAKSTRESS" check "$suite" --out "$work/out" >/dev/null 2>&1; then
    echo "peak memory: $(($(<"$work/memory") / 1024)) MB"
else
    echo "GNU time is not installed, so memory was not measured."
fi
