#!/usr/bin/env bash
# What the modelled machines show, at full size. Each part prints its figures, and fails if they miss its bar.
#
#   scripts/grade-machines.sh stress [OUT]      weak outcomes on gpu under each stress, and the broken dot product
#   scripts/grade-machines.sh patches [OUT]     tune --method paper on partitions of 32 and of 64 words
#   scripts/grade-machines.sh worksteal [OUT]   cycles, flushes and invalidations of the work-stealing workload
#   scripts/grade-machines.sh litmus [FOLDER]   nothing forbidden; by default in the stock tests and the generated ones of two threads
#   scripts/grade-machines.sh speed             the time of a run of each case study, against plain sim
#
# OUT takes the tables and plots; results/reference/machines is the stored one. stress first tunes for TUNE (60s).
# WEAKSTRESS names a built executable; otherwise one is published. It needs python3.
set -euo pipefail
[[ ${1:-} =~ ^(stress|patches|worksteal|litmus|speed)$ ]] || { sed -n '4,8s/^# *//p' "$0" >&2; exit 2; }
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

python3 -u - "$WEAKSTRESS" "$root" "$work" "${TUNE:-60s}" "$@" <<'SCRIPT'
import csv, json, pathlib, shutil, subprocess, sys

tool, root, work, tuning_time, part, *rest = sys.argv[1:]
root, work = pathlib.Path(root), pathlib.Path(work)
kept = pathlib.Path(rest[0]) if rest and part != "litmus" else work / "kept"
SOUND = ["gpu", "ugpu", "rsp", "hlrc", "denovo", "rcc", "hmg"]


def weakstress(*arguments, out="out"):
    done = subprocess.run([tool, *map(str, arguments), "--seed", "1", "--json", "--out", work / out], stdout=subprocess.PIPE)
    document = json.loads(done.stdout)
    if document["kind"] == "error":
        sys.exit(document["error"])
    return document


def keep(source, name):
    kept.mkdir(parents=True, exist_ok=True)
    shutil.copy(work / source, kept / name)


def keep_table(name, rows):
    with open(work / name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
    keep(name, name)
    print((work / name).read_text(), end="")


def stress():
    profile = work / "profile.json"
    weakstress("tune", "--machine", "gpu", "--time", tuning_time, "--profile", profile, "--no-plots")
    seen = {}
    for kind in ["none", "rand", "cache", "sys"]:
        common = ["--machine", "gpu", "--stress", kind, "--profile", profile, "--no-plots"]
        run = weakstress("run", "MP", "LB", "SB", "--instances", 100_000, *common)
        hunt = weakstress("hunt", "dot", "-D", "NO_RELEASE", "--runs", 1000, "--no-diagnosis", *common)
        seen[kind] = [*(result["weak"] for result in run["results"]), hunt["failures"]]
    header = ["simulated_machine", "stress", "mp_of_100000", "lb_of_100000", "sb_of_100000", "dot_failures_of_1000"]
    keep_table("stress.csv", [header, *(["gpu", kind, *counts] for kind, counts in seen.items())])
    gains = all(tuned >= 10 * max(idle, 1) for tuned, idle in zip(seen["sys"], seen["none"]))
    return gains and all(seen["sys"][test] > max(seen["rand"][test], seen["cache"][test]) for test in range(3))


def patches():
    found = []
    for words in [32, 64]:
        (work / "machine.toml").write_text(f'machine = "gpu"\npatch_words = {words}\n')
        sizes = ["--distances", "126..128", "--executions", 60, "--sequence-length", 2, "--max-spread", 2, "--time", "1h"]
        tuning = weakstress("tune", "--machine", work / "machine.toml", "--method", "paper", *sizes, "--profile", work / f"{words}.json", out=str(words))
        found.append(tuning["stages"]["critical_patch_size"])
        print(f"partitions of {words} words: the critical patch size is {found[-1]}")
        keep(f"{words}/locations-2-LB.png", f"patches-{words}.png")
    return found == [32, 64]


def worksteal():
    rows = []
    for defines in [["NO_STEALING", "DEVICE_SCOPE"], ["NO_STEALING"], ["DEVICE_SCOPE"], [], ["REMOTE"]]:
        flags = [flag for define in defines for flag in ("-D", define)]
        cost = weakstress("cost", "worksteal", *flags, "--machine", ",".join(SOUND), "--keep-fences", "--runs", 20)
        if any(variant["failures"] for machine in cost["machines"] for variant in machine["variants"]):
            return False
        header, *table = csv.reader((work / "out/cost.csv").read_text().splitlines())
        rows += [row for row in table if row[header.index("variant")] == "none"]
    keep("out/cost-machines.png", "worksteal-remote.png")
    wanted = [column for column, name in enumerate(header) if name not in ("stress", "variant", "cycle_ratio")]
    keep_table("worksteal.csv", [[row[column] for column in wanted] for row in [header, *rows]])
    return True


def litmus():
    if not rest:
        weakstress("generate", "--dialect", "ptx", "--with", "rmw,dependencies,shared", out="generated")
    paths = rest or [root / "litmus", work / "generated"]
    is_sound = True
    for machine in SOUND:
        results = weakstress("run", *paths, "--machine", machine, "--instances", 2000, "--no-plots")["results"]
        ran = [result for result in results if result["status"] == "ran"]
        weak = [result["test"] for result in ran if any(outcome["grade"] == "weak" for outcome in result["outcomes"])]
        wrong = [result["test"] for result in ran if result["violations"]] + (weak if machine == "rcc" else [])
        print(f"{machine:7} {len(ran)} tests ran, {len(weak)} were weak, {len(wrong)} wrong", *wrong)
        is_sound &= not wrong
    return is_sound


def speed():
    slowest = 0
    for app in sorted(folder.name for folder in (root / "apps").iterdir() if folder.is_dir()):
        def seconds(*where):
            hunt = weakstress("hunt", app, *where, "--stress", "none", "--runs", 1000, "--jobs", 1, "--no-diagnosis", "--no-plots")
            return hunt["seconds"] / hunt["runs"]

        plain = seconds()
        ratios = {machine: seconds("--machine", machine) / plain for machine in SOUND}
        print(f"{app:14} {plain * 1000:6.2f} ms on sim;", *(f"{machine} {ratio:.1f}" for machine, ratio in ratios.items()))
        slowest = max(slowest, *ratios.values())
    return slowest <= 5


sys.exit(0 if globals()[part]() else 1)
SCRIPT
