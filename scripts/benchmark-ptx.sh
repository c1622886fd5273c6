#!/usr/bin/env bash
# How long a PTX module takes to load: the whole of `weakstress emit --target ir`, from the start of the process.
#
#   scripts/benchmark-ptx.sh [SHAPE...]      default: all of them
#
# MEGABYTES ("1 4") sets the sizes and ROUNDS (3) the timings of each, of which the median counts.
# WEAKSTRESS names a built executable; otherwise one is published. The exit code is 1 where a megabyte takes 2 s or more.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
shapes=("$@")
((${#shapes[@]})) || shapes=(kernels straight branches exits loops calls)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

# module SHAPE BYTES: but for "kernels", the kernel that is launched reaches every instruction.
module() {
    awk -v shape="$1" -v size="$2" '
        function put(text) { print text; size -= length(text) + 1 }
        function begin(head, registers) {
            put(head "(.param .u64 data)\n{\n\t.reg .pred %p<" registers ">;\n\t.reg .b32 %r<" registers ">;\n\t.reg .b64 %rd<2>;")
            put("\tld.param.u64 %rd0, [data];\n\tcvta.to.global.u64 %rd1, %rd0;\n\tmov.u32 %r0, %tid.x;")
        }
        function work(n) {
            put("\t.loc 1 " n + 1 " 5\n\tld.global.u32 %r" n + 1 ", [%rd1+" n % 64 * 4 "];\n\tmad.lo.s32 %r" n + 1 ", %r" n + 1 ", 3, %r" n ";")
            put("\tst.global.u32 [%rd1], %r" n + 1 ";\n\tsetp.lt.s32 %p" n ", %r" n + 1 ", 7;")
        }
        BEGIN {
            put(".version 7.0\n.target sm_70\n.address_size 64\n.file 1 \"large.cu\"")
            for (functions = 0; (shape == "kernels" && size > 0) || (shape == "calls" && size > 80 * functions); functions++) {
                begin((shape == "calls" ? ".func f" : ".entry f") functions, 9)
                for (n = 0; n < 8; n++) work(n)
                put("\tret;\n}")
            }
            begin(".entry large", 1000000)
            for (n = 0; shape == "calls" && n < functions; n++) put("\t{\n\t.param .b64 to;\n\tst.param.b64 [to], %rd0;\n\tcall.uni f" n ", (to);\n\t}")
            for (n = 0; size > 0; n++) {
                if (shape == "loops") put("L" n ":")
                if (shape == "branches" && n) put("\t@%p" n - 1 " bra L" n ";")
                work(n)
                if (shape == "branches") put("L" n ":")
                if (shape == "loops") put("\t@%p" n " bra L" n ";")
                if (shape == "exits") put("\t@%p" n " bra done;")
            }
            put("done:\n\tst.global.u32 [%rd1], %r0;\n\tret;\n}")
        }'
}

cat >"$work/large.toml" <<'MANIFEST'
source = "large.ptx"
buffers.data = { type = "i32", count = 64 }
launch = [{ kernel = "large", grid = 1, block = 1, args = ["data"] }]
MANIFEST

status=0
TIMEFORMAT=%R
printf '%-10s %4s %9s\n' shape MB seconds
for shape in "${shapes[@]}"; do
    for megabytes in ${MEGABYTES:-1 4}; do
        module "$shape" $((megabytes << 20)) >"$work/large.ptx"
        for ((round = 0; round < ${ROUNDS:-3}; round++)); do
            { time "$WEAKSTRESS" emit "$work/large.toml" --target ir >/dev/null 2>&3; } 3>&2 2>&1
        done >"$work/times"
        seconds=$(sort -g "$work/times" | awk '{ value[NR] = $1 } END { print value[int((NR + 1) / 2)] }')
        printf '%-10s %4d %9.2f\n' "$shape" "$megabytes" "$seconds"
        awk -v seconds="$seconds" -v megabytes="$megabytes" 'BEGIN { exit seconds >= 2 * megabytes }' || status=1
    done
done
exit $status
