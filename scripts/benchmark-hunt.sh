#!/usr/bin/env bash
# Hunts in the case studies on real devices. Each part writes PART.csv, with a row a hunt, and prints it.
#
#   scripts/benchmark-hunt.sh [PART...]      default: all five
#
#   speed      start-up time and runs a second of the dot product on cpu
#   stress     broken Peterson with no buffering, in the eight environments
#   buffering  fence variants at four probabilities, as in Table IV of Bugaroo (Islam and Muzahid, 2018)
#   broken     each variant that lacks a release, under --buffer 1
#   correct    each correct variant, 1,000 times under --buffer 1 and stress
#
# DEVICES (cpu opencl vulkan) and OUT (results/reference/hunting) choose where. WEAKSTRESS names a built executable; otherwise one is
# published. WORK names a folder that keeps each hunt's result, so that a second call does only what is missing. Run nothing else meanwhile.
set -euo pipefail
out=$(realpath -m "${OUT:-$(dirname "$0")/../results/reference/hunting}")
cd "$(dirname "$0")/.."
parts=("$@")
((${#parts[@]})) || parts=(speed stress buffering broken correct)
devices=${DEVICES:-cpu opencl vulkan}
work=${WORK:-$(mktemp -d)}
[[ -n ${WORK:-} ]] || trap 'rm -rf "$work"' EXIT
mkdir -p "$out" "$work"

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish src/WeakStress.Cli -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

# hunt APP DEVICE OPTION...: prints the hunt's row, without the columns of the diagnosis.
hunt() {
    local app=$1 device=$2 result=$work/$(tr ' ' _ <<<"$*") status=0
    shift 2
    [[ -f $result/hunt.csv ]] ||
        "$WEAKSTRESS" hunt "apps/$app/$app.toml" --device "$device" --no-profile --no-diagnosis --seed 1 --out "$result" "$@" >"$result.log" 2>&1 || status=$?
    if [[ -f $result/hunt.csv ]]; then
        tail -n 1 "$result/hunt.csv" | cut -d , -f 1-13
    else
        echo "$app on $device: exit code $status: $(tail -n 1 "$result.log")" >&2
    fi
}

speed() {
    TIMEFORMAT='a hunt of one run takes %R s in all'
    for _ in 1 2 3; do
        time "$WEAKSTRESS" hunt apps/dot/dot.toml --device cpu --runs 1 --out "$work/start" >/dev/null
    done
    hunt dot cpu --time 3s
    hunt dot cpu --time 3s --buffer 1
}

stress() {
    for device in $devices; do
        for kind in none sys rand cache; do
            hunt peterson "$device" -D NO_SC_FENCE --runs 5000 --time 10s --stress "$kind" --no-shuffle
            hunt peterson "$device" -D NO_SC_FENCE --runs 5000 --time 10s --stress "$kind"
        done
    done
}

buffering() {
    local variant
    for variant in dot 'dot -DNO_ACQUIRE' 'dot -DNO_ACQUIRE -DNO_RELEASE' octree 'octree -DNO_RELEASE' reduction 'reduction -DNO_RELEASE' \
        scan 'scan -DNO_RELEASE_OF_SUM' 'scan -DNO_RELEASE_OF_PREFIX' 'scan -DNO_RELEASE'; do
        read -r app defines <<<"$variant"
        for probability in 1 0.75 0.5 0.25; do
            hunt "$app" cpu $defines --runs 1000 --buffer "$probability"
        done
    done
}

broken() {
    for device in $devices; do
        for app in $(awk -F ' *[|] *' '$3 == "NO_RELEASE" { print $2 }' apps/README.md); do
            hunt "$app" "$device" -D NO_RELEASE --runs 200 --time 20s --buffer 1
        done
    done
}

correct() {
    for device in $devices; do
        for app in $(find apps -mindepth 1 -maxdepth 1 -type d -printf '%f\n' | sort); do
            hunt "$app" "$device" --runs 1000 --buffer 1
        done
    done
}

for part in "${parts[@]}"; do
    [[ $part =~ ^(speed|stress|buffering|broken|correct)$ ]] || { echo "No part is named '$part'." >&2; exit 2; }
    echo "== $part"
    { echo application,defines,device,stress,shuffle,buffer,runs,failures,lost,rate,rate_low,rate_high,seconds; "$part"; } | tee "$work/$part.csv"
    cp "$work/$part.csv" "$out/"
done
