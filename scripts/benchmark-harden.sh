#!/usr/bin/env bash
# Hardens the case studies by both methods, checks each patch, and writes two tables to results/reference/.
#
#   scripts/benchmark-harden.sh [suite] [table6]      default: both, which takes about 45 minutes
#
# suite:  every broken variant in apps/README.md, on sim, with the default settings.
# table6: the paper's seven applications with no release or acquire, by its method on each of DEVICES (cpu opencl vulkan).
# Each command's result is kept in results/benchmark-harden/, and is not made again: delete that folder to start afresh.
# WEAKSTRESS names a built executable; otherwise one is published. It needs jq and patch.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$root/results/benchmark-harden
mkdir -p "$work" "$root/results/reference"
cd "$work"

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o tool --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

# once NAME ARGUMENT...: runs a command unless NAME.json holds its result. A finding is a result, and so is a refusal.
once() {
    local name=$1
    shift
    [[ ! -s $name.json ]] || return 0
    echo "$name" >&2
    "$WEAKSTRESS" "$@" --json --seed 1 --out "$name" >"$name.partial" 2>"$name.log" </dev/null || (($? <= 3))
    mv "$name.partial" "$name.json"
}

# Applies the guided patch to a copy, hunts that, and replays the run that fails without each of its changes.
check_patch() {
    local app=$1 define=$2 name=$1-$2 index=0 witness
    rm -rf "$name-patched"
    cp -r "$root/apps/$app" "$name-patched"
    patch -s -p1 -d "$name-patched" <"$name-guided/harden.patch"
    once "$name-hunt" hunt "$name-patched/$app.toml" -D "$define" --runs 10000
    for witness in $(jq -r '.fences[].witness.finding // empty' "$name-guided.json"); do
        once "$name-replay-$((++index))" replay "$witness"
    done
    jq -r '"\(.runs),\(.failures),\(.races | length)"' "$name-hunt.json" | tr '\n' ,
    cat /dev/null "$name"-replay-*.json | jq -s 'map(select(.reproduced)) | length'
}

suite() {
    echo app,define,accesses,fences_of_correct,guided_verdict,guided_changes,guided_fences,guided_runs,guided_search_runs,guided_seconds,paper_verdict,paper_changes,paper_fences,paper_runs,paper_search_runs,paper_seconds,patched_runs,patched_failures,patched_races,witnesses_replayed
    awk -F ' *\\| *' '$5 == "yes" || $5 == "no" { print $2, $3 }' "$root/apps/README.md" | while read -r app define; do
        local name=$app-$define manifest=$root/apps/$app/$app.toml method
        once "$app-correct" harden "$manifest" --runs 20
        for method in guided paper; do
            once "$name-$method" harden "$manifest" -D "$define" --method $method
        done
        printf '%s,%s,%s,%s,' "$app" "$define" "$(jq .accesses "$name-guided.json")" "$(jq '.audit | length' "$app-correct.json")"
        for method in guided paper; do
            # The fences of the patched source are those that were there, which the audit lists, and those that were added.
            jq -j '[.verdict, (.fences | length), (if .patch then (.audit | length) + (.fences | map(select(.action | startswith("add"))) | length) else "" end), .runs,
                    ([.stages[] | select(.stage | IN("hunting", "adding", "reducing")) | .runs] | add), (.wall_seconds * 10 | round / 10), ""] | join(",")' "$name-$method.json"
        done
        if [[ -f $name-guided/harden.patch ]]; then check_patch "$app" "$define"; else echo ,,,; fi
    done
}

table6() {
    echo app,method,device,verdict,initial_fences,reduced_fences,lines,runs,seconds
    for app in hashtable dot octree taskqueue reduction scan barneshut; do
        local common=(harden "$root/apps/$app/$app.toml" -D NO_RELEASE -D NO_ACQUIRE --no-audit --runs 200 --time 3m) cell
        once "table6-$app-guided-sim" "${common[@]}"
        once "table6-$app-paper-sim" "${common[@]}" --method paper --stability 5s
        local cells=(guided-sim paper-sim)
        for device in ${DEVICES:-cpu opencl vulkan}; do
            once "table6-$app-paper-$device" "${common[@]}" --method paper --stability 5s --device "$device" --buffer 1 --no-profile --timeout 10s
            cells+=("paper-$device")
        done
        for cell in "${cells[@]}"; do
            jq -r --arg row "$app,${cell/-/,}" '[$row, .verdict // "refused", .accesses, (.fences | if . then length else . end), ([.fences[]?.line] | join(" ")), .runs,
                    (.wall_seconds | if . then . * 10 | round / 10 else . end)] | join(",")' "table6-$app-$cell.json"
        done
    done
}

tables=("$@")
((${#tables[@]})) || tables=(suite table6)
for table in "${tables[@]}"; do
    [[ $table == suite || $table == table6 ]] || { echo "usage: $0 [suite] [table6]" >&2; exit 2; }
    $table >"$table.csv"
    cp "$table.csv" "$root/results/reference/harden-$table.csv"
done
