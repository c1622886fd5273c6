#!/usr/bin/env bash
# Weak store-buffering outcomes a second at several distances between the locations, beside litmus7's best setting.
#
#   scripts/benchmark-litmus.sh [DEVICE...]      default: cpu opencl, which takes under five minutes
#
# Each device is tuned for TUNE (60s), and then runs with that profile and with the default settings, each with and without stress.
# TUNE=stored takes the chip's profile instead. KEEP=1 puts the new profiles in tuning/, among those that ship with the tool.
# DISTANCES (0 16 64 1024), ROUNDS (3) and TIME (0.4s) set the length, and TRIAL (1000000) the instances for each of litmus7's settings.
# litmus7, from herdtools7, must be on PATH to compare with it. WEAKSTRESS names a built executable; otherwise one is published.
# Machines drift, so the runners alternate and medians are compared. Run nothing else meanwhile.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
devices=("$@")
((${#devices[@]})) || devices=(cpu opencl)
distances=${DISTANCES:-0 16 64 1024}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi
WEAKSTRESS=$(realpath "$(command -v "$WEAKSTRESS")")

# Both tools print litmus7's log, so one reader serves: weak outcomes a second, and their share of the instances.
rate() { awk '/^Observation/ { weak = $4; all = $4 + $5 } /^Time/ { if ($3 > 0 && all > 0) printf "%.0f %.4f\n", weak / $3, weak / all }'; }
median() { sort -g -k "$1,$1" "$2" | awk -v column="$1" '{ value[NR] = $column } END { print value[int((NR + 1) / 2)] }'; }

# Builds litmus7's harness for each kind of barrier, tries each with several sizes and strides, and keeps the best command.
find_best_litmus7() {
    cat >"$work/SB.litmus" <<'TEST'
X86_64 SB
{ }
 P0            | P1            ;
 movl $1,(x)   | movl $1,(y)   ;
 movl (y),%eax | movl (x),%eax ;
exists (0:rax=0 /\ 1:rax=0)
TEST
    local trial=${TRIAL:-1000000} most=-1 barrier stride size weak
    for barrier in user userfence none; do
        mkdir "$work/$barrier"
        litmus7 -barrier "$barrier" -stride 1 -avail "$(nproc)" -o "$work/$barrier" "$work/SB.litmus" >/dev/null
        make -s -C "$work/$barrier" >/dev/null
        for stride in 1 2 16 31; do
            for size in 1000 10000 100000; do
                local command="$work/$barrier/SB.exe -st $stride -s $size -r $(((trial + size - 1) / size))"
                read -r weak _ < <(timeout 2 $command | rate) || continue
                ((weak <= most)) || { most=$weak; best=$command; }
            done
        done
    done
    echo "litmus7's best of 36 settings: -barrier ${best#"$work/"}" | sed 's#/SB.exe##'
}

best=
if command -v litmus7 >/dev/null && [[ $(uname -m) == x86_64 ]]; then
    find_best_litmus7
else
    echo "litmus7 is not on PATH, or this is not x86-64, so there is nothing to compare with."
fi

# A profile's file is named after the processor's model too, and takes the place of one that names none.
keep() {
    local name model
    name=$(basename "$1" .json)
    model=$(sed -n 's/.*"processor_model": "\(.*\)".*/-\1/p' "$1" | tr ' ' -)
    rm -f "$root/tuning/$name.json"
    cp "$1" "$root/tuning/$name$model.json"
}

# Each device has a folder of its own, in which the tool finds the profile as it would for a user.
for device in "${devices[@]}"; do
    mkdir "$work/$device"
    [[ ${TUNE:-} != stored ]] || continue
    (cd "$work/$device" && "$WEAKSTRESS" tune --device "$device" --time "${TUNE:-60s}" --no-plots --out out >&2)
    [[ ${KEEP:-0} == 0 ]] || keep "$work/$device"/tuning/*.json
done

runners=(tuned default tuned-unstressed default-unstressed)
for ((round = 0; round < ${ROUNDS:-3}; round++)); do
    for device in "${devices[@]}"; do
        # Four times as long as in the search, since the log gives time to a hundredth of a second.
        [[ -z $best ]] || ${best% *} $((${best##* } * 4)) | rate >>"$work/litmus7.rates"
        for distance in $distances; do
            for runner in "${runners[@]}"; do
                options=(--device "$device" --distance "$distance" --time "${TIME:-0.4s}" --format litmus7 --no-plots)
                [[ $runner != default* ]] || options+=(--no-profile)
                [[ $runner != *-unstressed ]] || options+=(--stress none)
                (cd "$work/$device" && "$WEAKSTRESS" run "$root/litmus/SB.litmus" "${options[@]}") | rate >>"$work/$device-$distance-$runner.rates"
            done
        done
    done
done

theirs=0
if [[ -n $best ]]; then
    theirs=$(median 1 "$work/litmus7.rates")
    echo "litmus7: $theirs weak outcomes a second, which is a share of $(median 2 "$work/litmus7.rates")"
fi

row() { printf '%-8s %9s %12s %12s %18s %20s %12s %14s\n' "$@"; }
row device distance "${runners[@]}" 'tuned share' 'times litmus7'
for device in "${devices[@]}"; do
    for distance in $distances; do
        rates=()
        for runner in "${runners[@]}"; do
            rates+=("$(median 1 "$work/$device-$distance-$runner.rates")")
        done
        ratio=$(awk -v ours="${rates[0]}" -v theirs="$theirs" 'BEGIN { if (theirs > 0) printf "%.1f", ours / theirs; else printf "-" }')
        row "$device" "$distance" "${rates[@]}" "$(median 2 "$work/$device-$distance-tuned.rates")" "$ratio"
    done
done
