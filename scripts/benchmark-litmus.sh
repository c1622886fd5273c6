#!/usr/bin/env bash
# Weak store-buffering outcomes a second, beside litmus7's best setting where litmus7 is on PATH.
#
#   scripts/benchmark-litmus.sh [DEVICE...]      default: cpu opencl vulkan
#
# Each device runs untuned, and again after tuning for TUNE (60s). TUNE=0 leaves that out, and TUNE=stored takes the chip's profile.
# ROUNDS (15) and TIME (1s) set the length. WEAKSTRESS names a built executable; otherwise one is published.
# Machines drift, so the runners alternate and medians are compared. Run nothing else meanwhile.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
devices=("$@")
((${#devices[@]})) || devices=(cpu opencl vulkan)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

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
    local most=-1 barrier stride size weak
    for barrier in user userfence none; do
        mkdir "$work/$barrier"
        litmus7 -barrier "$barrier" -stride 1 -avail "$(nproc)" -o "$work/$barrier" "$work/SB.litmus" >/dev/null
        make -s -C "$work/$barrier" >/dev/null
        for stride in 1 2 16 31; do
            for size in "-s 1000 -r 1000" "-s 100000 -r 10"; do
                local command="$work/$barrier/SB.exe -st $stride $size"
                read -r weak _ < <($command | rate) || continue
                ((weak <= most)) || { most=$weak; best=$command; }
            done
        done
    done
    echo "litmus7's best of 24 settings: -barrier ${best#"$work/"}" | sed 's#/SB.exe##'
}

best=
if command -v litmus7 >/dev/null && [[ $(uname -m) == x86_64 ]]; then
    find_best_litmus7
else
    echo "litmus7 is not on PATH, or this is not x86-64, so there is nothing to compare with."
fi

runners=()
for device in "${devices[@]}"; do
    runners+=("$device")
    [[ ${TUNE:-60s} != 0 ]] || continue
    [[ ${TUNE:-} == stored ]] || "$WEAKSTRESS" tune --device "$device" --time "${TUNE:-60s}" --profile "$work/$device-tuned.json" --out "$work/out" >&2
    runners+=("$device-tuned")
done

for ((round = 0; round < ${ROUNDS:-15}; round++)); do
    # Four times as long as in the search, since the log gives time to a hundredth of a second.
    [[ -z $best ]] || ${best% *} $((${best##* } * 4)) | rate >>"$work/litmus7.rates"
    for runner in "${runners[@]}"; do
        profile=(--no-profile)
        [[ $runner != *-tuned ]] || profile=(--profile "$work/$runner.json")
        [[ $runner != *-tuned || ${TUNE:-} != stored ]] || profile=()
        "$WEAKSTRESS" run "$root/litmus/SB.litmus" --device "${runner%-tuned}" --time "${TIME:-1s}" "${profile[@]}" --format litmus7 --out "$work/out" | rate >>"$work/$runner.rates"
    done
done

printf '%-16s %16s %12s %14s\n' runner 'weak a second' 'weak share' 'times litmus7'
for runner in ${best:+litmus7} "${runners[@]}"; do
    weak=$(median 1 "$work/$runner.rates")
    ratio=-
    [[ -z $best ]] || ratio=$(awk -v ours="$weak" -v theirs="$(median 1 "$work/litmus7.rates")" 'BEGIN { printf "%.1f", ours / (theirs ? theirs : 1) }')
    printf '%-16s %16s %12s %14s\n' "$runner" "$weak" "$(median 2 "$work/$runner.rates")" "$ratio"
done
