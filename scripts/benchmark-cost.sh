#!/usr/bin/env bash
# The cost of fences in the case studies, as in section 6 of Sorensen and Donaldson (PLDI 2016). Writes cost.csv and the scatter.
#
#   scripts/benchmark-cost.sh [OUT]      default: results/reference/cost
#
# Each application's own fences are switched off, and harden finds the empirical ones anew. Run nothing else meanwhile.
# DEVICES (cpu opencl vulkan), APPS (the paper's seven) and TIME (4s a measurement) choose what runs. WEAKSTRESS names a built executable;
# otherwise one is published. WORK names a folder that keeps each step's result, so that a second call does only what is missing.
set -euo pipefail
out=$(realpath -m "${1:-$(dirname "$0")/../results/reference/cost}")
cd "$(dirname "$0")/.."
work=${WORK:-$(mktemp -d)}
[[ -n ${WORK:-} ]] || trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish src/WeakStress.Cli -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

for app in ${APPS:-hashtable dot octree taskqueue reduction scan barneshut}; do
    mapfile -t defines < <(grep -ohwE 'NO_RELEASE|NO_ACQUIRE|NO_SC_FENCE' "apps/$app"/* | sort -u | sed 's/^/-D/')
    common=("apps/$app/$app.toml" "${defines[@]}" --seed 1 --no-plots)
    fences=$work/harden/$app/harden.json
    [[ -f $fences ]] || "$WEAKSTRESS" harden "${common[@]}" --no-audit --out "${fences%/*}" >/dev/null
    for device in ${DEVICES-cpu opencl vulkan}; do
        result=$work/cost/$app-$device
        [[ -d $result ]] || "$WEAKSTRESS" cost "${common[@]}" --fences "$fences" --device "$device" --runs 1000 --time "${TIME:-4s}" --out "$result" ||
            echo "$app on $device: exit code $?" >&2
    done
done

"$WEAKSTRESS" report "$work/cost" --out "$work/report" >/dev/null
mkdir -p "$out"
find "$work/report" -name 'costs.csv' -exec cp {} "$out/cost.csv" \; -o -name 'cost-*.png' -exec cp {} "$out" \;
echo "Results: $out"
