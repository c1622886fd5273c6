#!/usr/bin/env bash
# The time and memory of sim with races checked: beside Oclgrind where oclgrind-kernel is on PATH, and as kernels grow.
#
#   scripts/benchmark-simulator.sh
#
# ROUNDS (3) sets the length. WEAKSTRESS names a built executable; otherwise one is published. It needs python3.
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

cat >product.cl <<'KERNEL'
kernel void product(global const float *a, global const float *b, global float *sums, int n)
{
    local float partial[256];
    size_t id = get_local_id(0);
    float sum = 0;
    for (size_t i = get_global_id(0); i < n; i += get_global_size(0))
        sum += a[i] * b[i];
    partial[id] = sum;
    for (size_t stride = 128; stride > 0; stride /= 2) {
        barrier(CLK_LOCAL_MEM_FENCE);
        if (id < stride)
            partial[id] += partial[id + stride];
    }
    if (id == 0)
        sums[get_group_id(0)] = partial[0];
}
KERNEL

cat >lock.cu <<'KERNEL'
__global__ void count(int *lock, int *counter)
{
    while (atomicCAS(lock, 0, 1) != 0) {
    }
    __threadfence();
    ++*counter;
    __threadfence();
    atomicExch(lock, 0);
}
KERNEL

python3 - "$WEAKSTRESS" "${ROUNDS:-3}" <<'SCRIPT'
import json, os, shutil, statistics, subprocess, sys, time

tool, rounds = sys.argv[1], int(sys.argv[2])


def product(blocks, n):
    name = f"product-{blocks}-{n}"
    with open(f"{name}.toml", "w") as manifest:
        print(f'''source = "product.cl"
            buffers.a = {{ type = "f32", count = {n}, init = 1 }}
            buffers.b = {{ type = "f32", count = {n}, init = 2 }}
            buffers.sums = {{ type = "f32", count = {blocks} }}
            launch = [{{ kernel = "product", grid = {blocks}, block = 256, args = ["a", "b", "sums", {n}] }}]
            expect = [{{ buffer = "sums", equals = {2 * n // blocks} }}]''', file=manifest)
    with open(f"{name}.sim", "w") as simulation:
        print("product.cl", "product", f"{blocks * 256} 1 1", "256 1 1", f"<size={4 * n} float fill=1>", f"<size={4 * n} float fill=2>",
              f"<size={4 * blocks} float fill=0>", f"<size=4 int fill={n}>", sep="\n", file=simulation)
    return name


def lock(blocks):
    with open(f"lock-{blocks}.toml", "w") as manifest:
        print(f'''source = "lock.cu"
            buffers.lock = {{ type = "i32", count = 1 }}
            buffers.counter = {{ type = "i32", count = 1 }}
            launch = [{{ kernel = "count", grid = {blocks}, block = 256, args = ["lock", "counter"] }}]
            expect = [{{ buffer = "counter", equals = {blocks * 256} }}]''', file=manifest)
    return f"lock-{blocks}"


def measure(*command):
    """Gives the output, the wall time, and the peak memory in MB."""
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    return output, time.perf_counter() - started, usage.ru_maxrss / 1024


def hunt(name, runs):
    output, wall, memory = measure(tool, "hunt", f"{name}.toml", "--runs", str(runs), "--seed", "1", "--json", "--out", "out")
    return json.loads(output)["seconds"] / runs, wall, memory


def medians(*runners):
    samples = [[runner() for runner in runners] for _ in range(rounds)]
    return [[statistics.median(figures) for figures in zip(*own)] for own in zip(*samples)]


if shutil.which("oclgrind-kernel"):
    name = product(32, 1 << 20)
    (_, once, memory), (run, _, _), (theirs, their_memory) = medians(
        lambda: hunt(name, 1), lambda: hunt(name, 10), lambda: measure("oclgrind-kernel", "--data-races", f"{name}.sim")[1:])
    print("A dot product of 2^20 elements on 8,192 threads")
    print(f"  oclgrind-kernel --data-races    {theirs:6.2f} s {their_memory:5.0f} MB")
    print(f"  sim, one run of ten             {run:6.2f} s          {theirs / run:4.0f} times faster")
    print(f"  sim, a whole command of one run {once:6.2f} s {memory:5.0f} MB {theirs / once:4.0f} times faster")
else:
    print("oclgrind-kernel is not on PATH, so there is nothing to compare with.")

for title, small, large in [
    ("Dot product, 65,536 to 655,360 threads", product(256, 1 << 16), product(2560, 10 << 16)),
    ("Dot product, 2^19 to ten times the elements", product(32, 1 << 19), product(32, 10 << 19)),
    ("A lock taken by every thread, 6,656 to 66,560 threads", lock(26), lock(260)),
]:
    (before, _, memory_before), (after, _, memory) = medians(lambda: hunt(small, 60), lambda: hunt(large, 6))
    print(f"{title}\n  {before:.3f} s to {after:.3f} s a run, {after / before:.1f} times; {memory_before:.0f} MB to {memory:.0f} MB")
SCRIPT
