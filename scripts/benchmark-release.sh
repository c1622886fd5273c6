#!/usr/bin/env bash
# This checkout beside an earlier release, in one run.
#
#   scripts/benchmark-release.sh [sort] [apps] [litmus]      by default all three
#
#   sort     runs a second of a hunt of CUB's BlockRadixSort as nvcc compiles it, with races checked. It needs nvcc on PATH
#   apps     for each case study of the release, the time of a hunt, and how many runs catch each broken variant
#   litmus   weak store-buffering outcomes a second on cpu and opencl
#
# RELEASE (2065917) is the commit, ROUNDS (3) the length, and RUNS (200) that of a case study's hunt. WEAKSTRESS and EARLIER name built
# executables; otherwise they are published. It needs python3. The tools alternate and medians are compared. Run nothing else meanwhile.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
(($#)) || set -- sort apps litmus

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi
if [[ -z ${EARLIER:-} ]]; then
    mkdir "$work/release"
    git -C "$root" archive "${RELEASE:-2065917}" | tar -x -C "$work/release"
    dotnet publish "$work/release/src/WeakStress.Cli" -c Release -o "$work/earlier" --verbosity quiet >&2
    EARLIER=$work/earlier/weakstress
fi
WEAKSTRESS=$(realpath "$WEAKSTRESS")
EARLIER=$(realpath "$EARLIER")
cd "$work"

cat >sort.cu <<'KERNEL'
#include <cub/block/block_radix_sort.cuh>

// Each block sorts its own 1,024 keys.
extern "C" __global__ void sort(const unsigned *in, unsigned *out)
{
    using Sort = cub::BlockRadixSort<unsigned, 128, 8>;
    __shared__ Sort::TempStorage storage;
    const unsigned first = (blockIdx.x * 128 + threadIdx.x) * 8;
    unsigned keys[8];
    for (int i = 0; i < 8; i++)
        keys[i] = in[first + i];
    Sort(storage).Sort(keys);
    for (int i = 0; i < 8; i++)
        out[first + i] = keys[i];
}
KERNEL

python3 -u - "$WEAKSTRESS" "$EARLIER" "$root" "${RELEASE:-2065917}" "${ROUNDS:-3}" "${RUNS:-200}" "$@" <<'SCRIPT'
import json, math, pathlib, random, re, statistics, subprocess, sys

tool, earlier, root, release, rounds, runs, *parts = sys.argv[1:]


def weakstress(executable, *arguments):
    done = subprocess.run([executable, *arguments, "--json", "--no-plots", "--out", "out-now" if executable == tool else "out-before"], stdout=subprocess.PIPE)
    if done.returncode > 1:
        sys.exit(f"{executable} {' '.join(arguments)} failed: {done.stdout.decode()[:400]}")
    return json.loads(done.stdout)


def alternate(*runners):
    """Gives each runner's results. A runner takes a seed."""
    return zip(*[[runner(str(seed + 1)) for runner in runners] for seed in range(int(rounds))])


def sort():
    subprocess.run(["nvcc", "-arch=sm_75", "-lineinfo", "-ptx", "sort.cu"], check=True)
    keys = random.Random(1).choices(range(1 << 32), k=64 * 1024)
    ordered = [key for start in range(0, len(keys), 1024) for key in sorted(keys[start : start + 1024])]
    pathlib.Path("sort.toml").write_text(f'''source = "sort.ptx"
        buffers.in = {{ type = "u32", count = {len(keys)}, init = {keys} }}
        buffers.out = {{ type = "u32", count = {len(keys)} }}
        launch = [{{ kernel = "sort", grid = 64, block = 128, args = ["in", "out"] }}]
        expect = [{{ buffer = "out", equals = {ordered} }}]''')

    def hunt(executable, *options):
        def rate(seed):
            result = weakstress(executable, "hunt", "sort.toml", "--runs", "20", "--seed", seed, *options)
            if result["findings"]:
                sys.exit(f"{executable} found fault with the sort")
            return result["runs"] / result["seconds"]

        return rate

    before, one, every = map(statistics.median, alternate(hunt(earlier), hunt(tool, "--jobs", "1"), hunt(tool)))
    print("BlockRadixSort on 64 blocks of 128 threads, 8 keys each, in runs a second")
    print(f"  the release {before:6.1f}\n  --jobs 1    {one:6.1f}  {one / before:4.1f} times\n  all cores   {every:6.1f}  {every / before:4.1f} times")


def apps():
    def hunt(executable, app, define):
        def time_and_catches(seed):
            variant = ["-D", define] if define else []
            result = weakstress(executable, "hunt", f"{root}/apps/{app}/{app}.toml", *variant, "--runs", runs, "--seed", seed, "--no-diagnosis")
            return result["seconds"], max([result["failures"], *(defect["runs"] for defect in result["races"] + result["hazards"] if defect.get("severity") != "note")])

        return time_and_catches

    broken = re.findall(r"^\| ([\w-]+) \| ([A-Z_]+) \|", pathlib.Path(root, "apps/README.md").read_text(), re.MULTILINE)
    known = subprocess.run(["git", "-C", root, "ls-tree", "--name-only", f"{release}:apps"], stdout=subprocess.PIPE, text=True, check=True).stdout.split()
    broken = [(app, define) for app, define in broken if app in known]
    total = int(rounds) * int(runs)
    print(f"Case studies: the release's seconds and this checkout's, then the runs of {total} that caught it")
    for app in sorted({app for app, _ in broken}):
        for define in [None, *(define for own, define in broken if own == app)]:
            results = [list(zip(*own)) for own in alternate(hunt(earlier, app, define), hunt(tool, app, define))]
            (before, caught_before), (after, caught) = [(statistics.median(times), sum(catches)) for times, catches in results]
            share = (caught + caught_before) / (2 * total)
            is_rarer = caught_before - caught > 3 * math.sqrt(2 * total * share * (1 - share))
            remarks = ("  SLOWER" if after > before else "") + ("  RARER by three standard deviations" if is_rarer else "")
            print(f"  {app:14} {define or '':21} {before:6.2f} {after:6.2f} {before / after:5.1f} times {caught_before:6} {caught:6}{remarks}")


def litmus():
    def run(executable, device):
        def rate(seed):
            [result] = weakstress(executable, "run", "SB", "--device", device, "--time", "2s", "--seed", seed)["results"]
            return result["weak"] / result["seconds"] / 1e6, result["instances"] / result["seconds"] / 1e6

        return rate

    print("SB, in millions a second: the release's and this checkout's")
    for device in ["cpu", "opencl"]:
        before, after = [[statistics.median(figures) for figures in zip(*own)] for own in alternate(run(earlier, device), run(tool, device))]
        print(f"  {device:7} weak {before[0]:6.1f} {after[0]:6.1f}   instances {before[1]:6.1f} {after[1]:6.1f}")


for part in parts:
    {"sort": sort, "apps": apps, "litmus": litmus}[part]()
SCRIPT
