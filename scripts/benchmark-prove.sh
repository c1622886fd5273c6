#!/usr/bin/env bash
# Times `prove` on each kernel of tests/proofs, as it stands and with each macro that breaks it. Prints a row of CSV for each.
#
#   scripts/benchmark-prove.sh [NAME...]     default: all
#
# WEAKSTRESS names a built executable; otherwise one is published. It needs z3. Run nothing else meanwhile.
set -euo pipefail
cd "$(dirname "$0")/.."
names=("$@")
((${#names[@]})) || mapfile -t names < <(basename -s .toml tests/proofs/*.toml)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish src/WeakStress.Cli -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

TIMEFORMAT=%R,%U
echo kernel,macro,verdict,seconds,user_seconds
for name in "${names[@]}"; do
    for macro in "" $(sed -En 's,^//   ((BUG|UNKNOWN)_\w+).*,\1,p' "tests/proofs/$name".*); do
        took=$({ time "$WEAKSTRESS" prove "tests/proofs/$name.toml" ${macro:+-D "$macro"} --seed 1 --json --out "$work/out" >"$work/json" 2>&1 || true; } 2>&1)
        echo "$name,$macro,$(sed -En 's/^  "verdict": "(\w+)".*/\1/p' "$work/json"),$took"
    done
done
