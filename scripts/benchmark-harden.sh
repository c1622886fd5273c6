#!/usr/bin/env bash
# Hardens the case studies, and writes a table for each part to results/reference/hardening/.
#
#   scripts/benchmark-harden.sh [guided] [paper] [patches] [table6]      default: all, which takes about an hour
#
# guided, paper: every broken variant in apps/README.md by that method, on sim, with the default settings.
# patches:       applies each guided patch to a copy, hunts that 10,000 times, and replays the witness of each change.
# table6:        the paper's seven applications with no release or acquire, on sim and on each of DEVICES (cpu opencl vulkan).
# WEAKSTRESS names a built executable; otherwise one is published. WORK (artifacts/benchmark-harden) keeps each command's result,
# so that a second call does only what is missing: delete it to start afresh. It needs git, jq and patch.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(realpath -m "${WORK:-$root/artifacts/benchmark-harden}")
mkdir -p "$work" "$root/results/reference/hardening"
cd "$work"

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o tool --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

# once NAME ARGUMENT...: runs a command unless NAME.json holds its result. A finding is a result, and so is a refusal. An interruption is not.
once() {
    local name=$1
    shift
    [[ ! -s $name.json ]] || return 0
    echo "$name" >&2
    rm -rf "$name"
    "$WEAKSTRESS" "$@" --json --seed 1 --no-plots --out "$name" >"$name.partial" 2>"$name.log" </dev/null || (($? <= 3))
    jq -e '.interrupted | not' "$name.partial" >/dev/null
    mv "$name.partial" "$name.json"
}

# Prints the application, the define, and whether fences cure it.
variants() { awk -F ' *\\| *' '$5 ~ /^(yes|no)/ { print $2, $3, ($5 == "yes" ? "yes" : "no") }' "$root/apps/README.md"; }

suite() {
    local method=$1 app define curable
    echo app,define,curable,fences_of_correct,accesses,verdict,changes,fences,runs,search_runs,seconds
    while read -r app define curable; do
        once "$app-correct" harden "$root/apps/$app/$app.toml" --runs 20
        once "$app-$define-$method" harden "$root/apps/$app/$app.toml" -D "$define" --method "$method"
        # The fences of the patched source are those that were there, which the audit lists, and those that were added.
        jq -r --arg row "$app,$define,$curable,$(jq '.audit | length' "$app-correct.json")" '
            [$row, .accesses, .verdict, (.fences | length),
             (if .verdict == "cured" then (.audit | length) + (.fences | map(select(.action | startswith("add"))) | length) else "" end),
             .runs, ([.stages[] | select(.stage | IN("hunting", "adding", "reducing")) | .runs] | add), (.wall_seconds * 10 | round / 10)] | join(",")' "$app-$define-$method.json"
    done < <(variants)
}

guided() { suite guided; }

paper() { suite paper; }

patches() {
    local app define curable name witness index
    echo app,define,runs,failures,races,changes,witnesses_replayed
    while read -r app define curable; do
        name=$app-$define index=0
        once "$name-guided" harden "$root/apps/$app/$app.toml" -D "$define" --method guided
        [[ -f $name-guided/harden.patch ]] || { echo "$app,$define,,,,,"; continue; }
        rm -rf "$name-patched"
        cp -r "$root/apps/$app" "$name-patched"
        GIT_CEILING_DIRECTORIES=$work git -C "$name-patched" apply --check "../$name-guided/harden.patch"
        patch -s -p1 -d "$name-patched" <"$name-guided/harden.patch"
        once "$name-hunt" hunt "$name-patched/$app.toml" -D "$define" --runs 10000
        for witness in $(jq -r '.fences[].witness.finding // empty' "$name-guided.json"); do
            once "$name-replay-$((++index))" replay "$witness"
        done
        printf '%s,%s,%s,%s,%s\n' "$app" "$define" "$(jq -r '"\(.runs),\(.failures),\(.races | length)"' "$name-hunt.json")" \
            "$(jq '.fences | length' "$name-guided.json")" "$(cat "$name"-replay-*.json | jq -s 'map(select(.reproduced)) | length')"
    done < <(variants | grep ' yes$')
}

table6() {
    local app cell
    echo app,method,device,verdict,initial_fences,reduced_fences,lines,runs,seconds
    for app in hashtable dot octree taskqueue reduction scan barneshut; do
        for cell in guided,sim paper,sim $(printf 'paper,%s ' ${DEVICES:-cpu opencl vulkan}); do
            local options=(--method "${cell%,*}" --device "${cell#*,}" --no-audit --runs 200 --time 2m)
            [[ $cell == guided,* ]] || options+=(--stability 5s)
            [[ $cell == *,sim ]] || options+=(--buffer 1 --stress none --no-profile --timeout 10s)
            once "table6-$app-${cell/,/-}" harden "$root/apps/$app/$app.toml" -D NO_RELEASE -D NO_ACQUIRE "${options[@]}"
            jq -r --arg row "$app,$cell" '[$row, .verdict // "refused", .accesses, (.fences | if . then length else . end), ([.fences[]?.line] | join(" ")), .runs,
                    (.wall_seconds | if . then . * 10 | round / 10 else . end)] | join(",")' "table6-$app-${cell/,/-}.json"
        done
    done
}

parts=("$@")
((${#parts[@]})) || parts=(guided paper patches table6)
for part in "${parts[@]}"; do
    [[ $part =~ ^(guided|paper|patches|table6)$ ]] || { echo "usage: $0 [guided] [paper] [patches] [table6]" >&2; exit 2; }
    $part >"$part.csv"
    cp "$part.csv" "$root/results/reference/hardening/"
done
