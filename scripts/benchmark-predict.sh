#!/usr/bin/env bash
# Counts the runs to the first failure of each bug in tests/rare-bugs, with random runs and with `hunt --predict`.
#
#   scripts/benchmark-predict.sh [MANIFEST...]
#
# SEEDS (5) and RUNS (1000) set the length. WEAKSTRESS names a built executable; otherwise one is published.
# It counts runs and times nothing, so other work does not disturb it.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
manifests=("$@")
((${#manifests[@]})) || manifests=("$root"/tests/rare-bugs/*.toml)
runs=${RUNS:-1000}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

# first MANIFEST SEED RUNS [OPTION...]: prints the first run that failed, or one more than the runs.
first() {
    local manifest=$1 seed=$2 most=$3 status=0
    shift 3
    rm -rf "$work/out"
    "$WEAKSTRESS" hunt "$manifest" --runs "$most" --seed "$seed" --no-diagnosis --no-plots --json --out "$work/out" "$@" \
        >"$work/hunt.json" 2>"$work/log" || status=$?
    ((status <= 1)) || { cat "$work/log" >&2; exit "$status"; }
    { sed -n 's/.*"first_run": \([0-9]*\).*/\1/p' "$work/hunt.json"; echo $((most + 1)); } | sort -n | sed -n 1p
}
median() { sort -n | awk '{ value[NR] = $1 } END { print value[int((NR + 1) / 2)] }'; }

echo "bug,seed,random,predict"
: >"$work/missed"
for manifest in "${manifests[@]}"; do
    for ((seed = 1; seed <= ${SEEDS:-5}; seed++)); do
        random=$(first "$manifest" "$seed" "$runs")

        # A hunt goes on after a failure, and a longer one starts with the runs of a shorter.
        predict=$(first "$manifest" "$seed" $((runs / 10)) --predict)
        ((predict <= runs / 10)) || predict=$(first "$manifest" "$seed" "$runs" --predict)
        ((random <= runs)) || echo "$predict" >>"$work/missed"
        echo "$(basename "$manifest" .toml),$seed,$random,$predict" | sed "s/,$((runs + 1))\b/,missed/g"
    done
done

echo "$(wc -l <"$work/missed") random hunts missed their bug in $runs runs. For those, --predict took $(median <"$work/missed") runs at the median."
