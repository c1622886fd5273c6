#!/usr/bin/env bash
# How sound and how weak sim is, at full size. The tests run a slice of the same. It fails if sim shows a forbidden outcome,
# reaches under 99% of the allowed ones, misses a broken case study, or blames a correct one.
#
#   scripts/grade-simulator.sh litmus [FOLDER...]    the folders' tests; by default, generated PTX suites of two and three threads
#   scripts/grade-simulator.sh apps [NAME...]        the case studies: 1,000 runs when correct, and 100 for each broken variant
#
# Each litmus test runs INSTANCES (2000) times, and 20 times as often if its condition has not been reached by then.
# WEAKSTRESS names a built executable; otherwise one is published. It needs python3.
set -euo pipefail
[[ ${1:-} == litmus || ${1:-} == apps ]] || { sed -n '5,6s/^# *//p' "$0" >&2; exit 2; }
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

python3 -u - "$WEAKSTRESS" "$root" "$work" "${INSTANCES:-2000}" "$@" <<'SCRIPT'
import json, pathlib, re, subprocess, sys

tool, root, work, instances, part, *names = sys.argv[1:]


def weakstress(*arguments, out="out"):
    done = subprocess.run([tool, *arguments, "--seed", "1", "--json", "--out", f"{work}/{out}"], stdout=subprocess.PIPE)
    if done.returncode > 1 and not done.stdout:
        sys.exit(f"weakstress {' '.join(arguments)} failed")
    return json.loads(done.stdout)


def generated(threads, *options):
    weakstress("generate", "--dialect", "ptx", "--threads", threads, *options, out=f"threads-{threads}")
    return f"{work}/threads-{threads}"


def run(paths, count):
    return weakstress("run", *paths, "--device", "sim", "--instances", str(count), "--no-plots")["results"]


def is_missed(result):
    return result.get("quantifier") == "exists" and result.get("allowed") and not result["matches"]


def grade_folder(folder):
    results = [result for result in run([folder], instances) if result["status"] != "unsupported"]
    if again := [result["file"] for result in results if is_missed(result) and not result["violations"]]:
        results = [result for result in results if result["file"] not in again] + run(again, 20 * int(instances))
    wrong = [result["test"] for result in results if result["status"] != "ran" or result["violations"] or result["model"] != "ptx"]
    reachable = [result for result in results if result.get("quantifier") == "exists" and result.get("allowed")]
    missed = [result["test"] for result in reachable if not result["matches"]]
    print(f"{pathlib.Path(folder).name}: {len(results)} tests, {len(wrong)} forbidden or not graded; {len(reachable) - len(missed)} of {len(reachable)} reached")
    print(*(f"  WRONG {test}\n" for test in wrong), *(f"  missed {test}\n" for test in missed), sep="", end="")
    return not wrong and len(missed) <= len(reachable) / 100


def grade_variant(app, define):
    variant = ["--runs", "100", "-D", define] if define else ["--runs", "1000", "--strict"]
    hunt = weakstress("hunt", f"{root}/apps/{app}/{app}.toml", *variant, "--no-diagnosis", "--no-plots")
    raced = max((race["runs"] for race in hunt["races"]), default=0)
    right = bool(hunt["findings"]) == bool(define) and hunt["runs"] == int(variant[1])
    print(f"{app:14} {define or '':21} {hunt['runs']:5} runs {hunt['failures']:4} failed {raced:4} raced {hunt['seconds']:6.1f} s{'' if right else '  WRONG'}")
    return right


if part == "litmus":
    grades = [grade_folder(folder) for folder in names or [generated("2", "--with", "rmw,dependencies,shared"), generated("3")]]
else:
    broken = re.findall(r"^\| ([\w-]+) \| ([A-Z_]+) \|", pathlib.Path(root, "apps/README.md").read_text(), re.MULTILINE)
    apps = names or sorted({app for app, _ in broken})
    grades = [grade_variant(app, define) for app in apps for define in [None, *(define for own, define in broken if own == app)]]
sys.exit(0 if all(grades) else 1)
SCRIPT
