#!/usr/bin/env bash
# How long a large kernel takes to start: the whole of `weakstress hunt --runs 1`, from the start of the process.
#
#   scripts/benchmark-compile.sh [SHAPE...]      default: all of them
#
# A shape is STATEMENT-LAYOUT. The statements are arithmetic, copy, update and shared, and the layouts straight, loop and ifs.
# STATEMENTS ("16384 65536") sets the sizes, LANGUAGES ("cu ptx") the sources and DEVICES ("sim cpu") the devices.
# A statement of PTX is one instruction. KEEP names a folder in which to leave the kernels.
# WEAKSTRESS names a built executable; otherwise one is published. The exit code is 1 where 65,536 statements take 10 s or more.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
shapes=("$@")
((${#shapes[@]})) || shapes=({arithmetic,copy,update,shared}-{straight,loop,ifs})
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
kernels=${KEEP:-$work}

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

# cu STATEMENT LAYOUT COUNT
cu() {
    awk -v statement="$1" -v layout="$2" -v count="$3" 'BEGIN {
        print "__global__ void large(const int *in, int *out, int rounds) {"
        print "  __shared__ int tile[32];\n  int t = threadIdx.x, x = in[t], y = t;\n  tile[t] = x;"
        if (layout == "loop") print "  for (int round = 0; round < rounds; round++) {"
        for (k = 1; k <= count; k++) {
            if (layout == "ifs") printf "  if (t != %d)", k % 61
            if (statement == "arithmetic") print k % 2 ? "  x = x * 3 + y;" : "  y ^= x + " k ";"
            if (statement == "copy") print "  out[t + " k % 64 * 32 "] = in[t + " k % 64 * 32 "] + " k ";"
            if (statement == "update") print "  out[t] += " k ";"
            if (statement == "shared") print "  tile[t] += " k ";"
        }
        if (layout == "loop") print "  }"
        print "  out[t] += x + y + tile[t];\n}"
    }'
}

# ptx STATEMENT LAYOUT COUNT: each result has a register of its own, as nvcc would have it.
ptx() {
    awk -v statement="$1" -v layout="$2" -v count="$3" '
        function put(text) { print "\t" text ";"; count-- }
        BEGIN {
            print ".version 7.0\n.target sm_70\n.address_size 64\n.entry large(.param .u64 in, .param .u64 out, .param .u32 rounds)\n{"
            print "\t.reg .pred %p<" count + 9 ">;\n\t.reg .b32 %r<" count + 9 ">, %t, %x, %left;\n\t.reg .b64 %in, %out, %tile, %own;"
            print "\t.shared .align 4 .b8 tile[128];"
            put("mov.u32 %t, %tid.x"); put("mul.wide.u32 %own, %t, 4"); put("ld.param.u32 %left, [rounds]")
            put("ld.param.u64 %in, [in]"); put("cvta.to.global.u64 %in, %in"); put("add.s64 %in, %in, %own")
            put("ld.param.u64 %out, [out]"); put("cvta.to.global.u64 %out, %out"); put("add.s64 %out, %out, %own")
            put("mov.u64 %tile, tile"); put("add.s64 %tile, %tile, %own")
            put("ld.global.u32 %x, [%in]"); put("st.shared.u32 [%tile], %x")
            print "again:"
            for (k = 1; count > 0; k++) {
                if (layout == "ifs") { put("setp.eq.s32 %p" k ", %t, " k % 61); put("@%p" k " bra skip" k) }
                offset = statement == "copy" ? "+" k % 64 * 128 : ""
                from = statement == "copy" ? "%in" : statement == "update" ? "%out" : "%tile"
                space = statement == "shared" ? "shared" : "global"
                if (statement == "arithmetic") {
                    put("mad.lo.s32 %r" k ", %x, 3, " k); put("xor.b32 %x, %r" k ", %t")
                } else {
                    put("ld." space ".u32 %r" 2 * k ", [" from offset "]"); put("add.s32 %r" 2 * k + 1 ", %r" 2 * k ", " k)
                    put("st." space ".u32 [" (statement == "shared" ? "%tile" : "%out") offset "], %r" 2 * k + 1)
                }
                if (layout == "ifs") print "skip" k ":"
            }
            if (layout == "loop") { put("sub.s32 %left, %left, 1"); put("setp.gt.s32 %p0, %left, 0"); put("@%p0 bra again") }
            put("st.global.u32 [%out], %x"); put("ret")
            print "}"
        }'
}

status=0
TIMEFORMAT='%R %U %S'
printf '%-20s %-8s %-6s %10s %8s %12s\n' shape language device statements seconds 'CPU seconds'
for shape in "${shapes[@]}"; do
    for language in ${LANGUAGES:-cu ptx}; do
        for count in ${STATEMENTS:-16384 65536}; do
            name=$shape-$language-$count
            "$language" "${shape%-*}" "${shape#*-}" "$count" >"$kernels/$name.$language"
            cat >"$kernels/$name.toml" <<MANIFEST
source = "$name.$language"
buffers.in = { type = "i32", count = 2048, init = "iota" }
buffers.out = { type = "i32", count = 2048 }
launch = [{ kernel = "large", grid = 1, block = 32, args = ["in", "out", 2] }]
MANIFEST
            for device in ${DEVICES:-sim cpu}; do
                times=$({ time (cd "$work" && "$WEAKSTRESS" hunt "$kernels/$name.toml" --device "$device" --runs 1 >output 2>&1); } 2>&1) ||
                    { cat "$work/output" >&2; exit 2; }
                awk -v row="$(printf '%-20s %-8s %-6s %10d' "$shape" "$language" "$device" "$count")" -v count="$count" \
                    '{ printf "%s %8.2f %12.2f\n", row, $1, $2 + $3; exit count <= 65536 && $1 >= 10 }' <<<"$times" || status=1
            done
        done
    done
done
exit $status
