#!/usr/bin/env bash
# What the worker process costs: weak store-buffering outcomes a second with it, and with the driver in our own process.
#
#   scripts/benchmark-worker.sh [DEVICE...]      default: opencl vulkan
#
# ROUNDS (15) and TIME (1s) set the length. WEAKSTRESS names a built executable; otherwise one is published.
# Machines drift, so the two take turns at going first, and the cost is the median over the pairs. Run nothing else meanwhile.
# The exit code is 1 where the worker costs 10% or more of the weak outcomes.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
devices=("$@")
((${#devices[@]})) || devices=(opencl vulkan)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

# The worker would set this by itself, and the comparison must not credit it with that.
export POCL_AFFINITY=1

# rates DEVICE IN_PROCESS SEED: weak outcomes and instances a second.
rates() {
    WEAKSTRESS_IN_PROCESS=$2 "$WEAKSTRESS" run "$root/litmus/SB.litmus" --device "$1" --time "${TIME:-1s}" --seed "$3" --format litmus7 --no-plots --out "$work/out" |
        awk '/^Observation/ { weak = $4; all = $4 + $5 } /^Time/ { printf "%.0f %.0f", weak / $3, all / $3 }'
}

# quantile SHARE EXPRESSION: of an awk expression over the pairs.
quantile() { awk "{ print $2 }" "$work/pairs" | sort -g | awk -v share="$1" '{ value[NR] = $1 } END { printf "%.1f", value[int((NR - 1) * share + 1.5)] }'; }

status=0
weak_cost='$3 ? 100 * (1 - $1 / $3) : 0'
printf '%-10s %16s %16s %10s %18s %14s\n' device 'weak/s, worker' 'in process' cost 'its quartiles' 'of instances'
for device in "${devices[@]}"; do
    for ((round = 1; round <= ${ROUNDS:-15}; round++)); do
        rates "$device" $((round % 2)) "$round" >"$work/$((round % 2))"
        rates "$device" $((1 - round % 2)) "$round" >"$work/$((1 - round % 2))"
        echo "$(<"$work/0") $(<"$work/1")"
    done >"$work/pairs"
    cost=$(quantile 0.5 "$weak_cost")
    printf '%-10s %16.0f %16.0f %10s %18s %14s\n' "$device" "$(quantile 0.5 '$1')" "$(quantile 0.5 '$3')" "$cost%" \
        "$(quantile 0.25 "$weak_cost") to $(quantile 0.75 "$weak_cost")%" "$(quantile 0.5 '100 * (1 - $2 / $4)')%"
    if [[ $(quantile 0.5 '$3') == 0.0 ]]; then
        echo "$device showed no weak outcomes, so there is nothing to compare. Is the machine busy?" >&2
        status=1
    fi
    awk -v cost="$cost" 'BEGIN { exit cost >= 10 }' || status=1
done
exit $status
