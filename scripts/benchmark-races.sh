#!/usr/bin/env bash
# What hunt --races costs on 2^20 threads: beside the same hunt unchecked, sim, and Oclgrind where oclgrind-kernel is on PATH.
#
#   scripts/benchmark-races.sh
#
# DEVICE (opencl) is the device, ROUNDS (3) and RUNS (20) set the length, and RIVALS=0 leaves out sim and Oclgrind, which take minutes.
# WEAKSTRESS names a built executable; otherwise one is published. It needs python3.
# Machines drift, so the runners alternate and medians are compared. Run nothing else meanwhile.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi
WEAKSTRESS=$(realpath "$WEAKSTRESS")
cd "$work"

cat >reduce.cl <<'KERNEL'
kernel void reduce(global const int *in, global int *out)
{
    local int partial[256];
    int id = get_local_id(0);
    partial[id] = in[get_global_id(0)];
    for (int stride = 128; stride > 0; stride /= 2) {
        barrier(CLK_LOCAL_MEM_FENCE);
        if (id < stride)
            partial[id] += partial[id + stride];
    }
    if (id == 0)
        out[get_group_id(0)] = partial[0];
}
KERNEL

# No access of this one can be proved safe, so every word of its output has a shadow.
cat >exchange.cl <<'KERNEL'
kernel void exchange(global const int *in, global int *out)
{
    int i = get_global_id(0);
    out[i ^ 1] = in[i];
    barrier(CLK_GLOBAL_MEM_FENCE);
    int other = out[i ^ 64];
    barrier(CLK_GLOBAL_MEM_FENCE);
    out[i] = other;
}
KERNEL

# A prefix sum by decoupled look-back, as in apps/scan.
cat >scan.cl <<'KERNEL'
#ifdef LEGACY // Oclgrind has only the atomics of OpenCL 1.2.
#define atomic_int int
#define atomic_fetch_add_explicit(word, value, order, scope) atomic_add(word, value)
#define atomic_store_explicit(word, value, order, scope) (mem_fence(CLK_GLOBAL_MEM_FENCE), atomic_xchg(word, value))
#define atomic_load_explicit(word, order, scope) atomic_or(word, 0)
#endif

kernel void scan(global const int *in, global int *out, global atomic_int *status, global int *sums, global atomic_int *next)
{
    local int partial[2][256];
    local int tile, before;
    int id = get_local_id(0);
    if (id == 0)
        tile = atomic_fetch_add_explicit(next, 1, memory_order_relaxed, memory_scope_device);
    barrier(CLK_LOCAL_MEM_FENCE);

    int i = tile * 256 + id, sum = in[i];
    for (int stride = 1, side = 0; stride < 256; stride *= 2, side ^= 1) {
        partial[side][id] = sum;
        barrier(CLK_LOCAL_MEM_FENCE);
        if (id >= stride)
            sum += partial[side][id - stride];
    }

    if (id == 255) {
        sums[2 * tile] = sum;
        atomic_store_explicit(&status[tile], 1, memory_order_release, memory_scope_device);
        int total = 0, seen = 1;
        for (int earlier = tile - 1; earlier >= 0 && seen != 2; earlier--) {
            do
                seen = atomic_load_explicit(&status[earlier], memory_order_acquire, memory_scope_device);
            while (seen == 0);
            total += sums[2 * earlier + seen - 1];
        }
        sums[2 * tile + 1] = total + sum;
        atomic_store_explicit(&status[tile], 2, memory_order_release, memory_scope_device);
        before = total;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    out[i] = before + sum - i;
}
KERNEL

python3 - "$WEAKSTRESS" "${DEVICE:-opencl}" "${ROUNDS:-3}" "${RUNS:-20}" "${RIVALS:-1}" <<'SCRIPT'
import json, shutil, statistics, subprocess, sys, time

tool, device, rounds, runs, rivals = sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]), sys.argv[5] != "0"
THREADS, BLOCKS = 1 << 20, 4096
KERNELS = {
    "reduce": ("barriers: a reduction in shared memory", {"out": BLOCKS}, 256),
    "exchange": ("barriers: an exchange through global memory", {"out": THREADS}, 1),
    "scan": ("a look-back scan", {"out": THREADS, "status": BLOCKS, "sums": 2 * BLOCKS, "next": 1}, 1),
}


def write(name, buffers, result):
    with open(f"{name}.toml", "w") as manifest:
        print(f'source = "{name}.cl"', f'buffers.in = {{ type = "i32", count = {THREADS}, init = 1 }}', sep="\n", file=manifest)
        for buffer, count in buffers.items():
            print(f'buffers.{buffer} = {{ type = "i32", count = {count} }}', file=manifest)
        print(f'launch = [{{ kernel = "{name}", grid = {BLOCKS}, block = 256, args = {json.dumps(["in", *buffers])} }}]',
              f'expect = [{{ buffer = "out", equals = {result} }}]', sep="\n", file=manifest)
    with open(f"{name}.sim", "w") as simulation:
        print(f"{name}.cl", name, f"{THREADS} 1 1", "256 1 1", f"<size={4 * THREADS} int fill=1>",
              *[f"<size={4 * count} int fill=0>" for count in buffers.values()], sep="\n", file=simulation)


def hunt(name, count, *options):
    """Gives the seconds of a run, without compilation, and what the race check says of itself."""
    command = [tool, "hunt", f"{name}.toml", "--runs", str(count), "--seed", "1", "--timeout", "600s", "--no-plots", "--json", "--out", "out", *options]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)} ended with {done.returncode}: {done.stderr}")
    document = json.loads(done.stdout)
    return document["seconds"] / count, document.get("race_check")


def oclgrind(name):
    """It takes the look-back's plain data for races, since it knows no release or acquire."""
    started = time.perf_counter()
    try:
        done = subprocess.run(["oclgrind-kernel", "--data-races", "--build-options", "-DLEGACY", f"{name}.sim"], capture_output=True, timeout=600)
    except subprocess.TimeoutExpired:
        return "over 600 s"
    if done.returncode != 0 or b"FATAL" in done.stderr:
        return "cannot run it"
    return f"{time.perf_counter() - started:8.3f} s{', and reports races' if b'data race' in done.stderr else ''}"


for name, (title, buffers, result) in KERNELS.items():
    write(name, buffers, result)
    on_device = ["--device", device, "--stress", "none", "--no-shuffle"]
    samples = [(hunt(name, runs, *on_device), hunt(name, runs, *on_device, "--races")) for _ in range(rounds)]
    unchecked, checked = (statistics.median(seconds for seconds, _ in own) for own in zip(*samples))
    check = samples[-1][1][1]
    print(f"2^20 threads, {title}")
    print(f"  {device + ', unchecked':30}{unchecked:8.3f} s")
    print(f"  {device + ' --races':30}{checked:8.3f} s, {checked / unchecked:.1f} times;"
          f" {check['shadow_bytes']:,} bytes of shadow for {check['checked_words']:,} global words, {check['logged_steps']:,} steps logged")
    if rivals:
        print(f"  {'sim':30}{hunt(name, 3, '--jobs', '1')[0]:8.3f} s")
        print(f"  {'oclgrind-kernel --data-races':30}{oclgrind(name) if shutil.which('oclgrind-kernel') else 'not on PATH'}", flush=True)
SCRIPT
