#!/usr/bin/env bash
# The time and memory that a report on a large campaign takes. It fails above 30 s or 1 GB.
#
#   scripts/benchmark-report.sh [CELLS]      default: 10000
#
# The cells are copies of the stored samples, on 10 chips in 8 environments, with other names and counts: four in five are
# litmus tests, and the rest hunts with their findings. WEAKSTRESS names a built executable; otherwise one is published.
# KEEP names a folder in which to leave the campaign and its report.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=${KEEP:-$(mktemp -d)}
[[ -n ${KEEP:-} ]] || trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

python3 - "$root/tests/formats/1/campaign" "$work" "${1:-10000}" "$WEAKSTRESS" <<'PYTHON'
import json, pathlib, random, resource, subprocess, sys, time

samples, work, count, weakstress = pathlib.Path(sys.argv[1]), pathlib.Path(sys.argv[2]), int(sys.argv[3]), sys.argv[4]
environments = [stress + "-str" + shuffle for stress in ("no", "sys", "rand", "cache") for shuffle in "-+"]
texts = {job: next(samples.glob(f"cells/{job}-*.json")).read_text() for job in ("run", "hunt")}
(work / "campaign/cells").mkdir(parents=True, exist_ok=True)
random.seed(1)


def cell(number: int) -> dict:
    job = "hunt" if number // 80 % 5 == 4 else "run"
    document, name, chip = json.loads(texts[job]), f"program-{number // 80}", f"Made-up chip {number // 8 % 10}"
    result = document["result"]
    result["provenance"].update(seed=number, device={"id": "cuda", "name": chip, "driver": "1.0"})
    document["cell"]["id"] = f"{job}-{number}"
    document["cell"]["place"].update(device=chip, environment=environments[number % 8], subject=name)
    share = random.choice([0, 10 ** random.uniform(-7, -0.5)])
    if job == "hunt":
        result.update(application=name, runs=100_000, failures=int(100_000 * share))
    else:
        test = result["results"][0]
        for outcome in test["outcomes"]:
            outcome["count"] = int(10**9 * share) if outcome["matches"] else 10**9 // 3
        test.update(test=name, instances=sum(outcome["count"] for outcome in test["outcomes"]), effective_instances=10**7)
    (work / f"campaign/cells/{job}-{number}.json").write_text(json.dumps(document, indent=2))
    return document["cell"]


index = json.loads((samples / "campaign.json").read_text()) | {"cells": [cell(number) for number in range(count)]}
(work / "campaign/campaign.json").write_text(json.dumps(index))

started = time.monotonic()
report = json.loads(subprocess.run([weakstress, "report", work / "campaign", "--out", work / "report", "--json"], check=True, stdout=subprocess.PIPE).stdout)
seconds, usage = time.monotonic() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
read = sum(path.stat().st_size for path in work.glob("campaign/cells/*")) / 2**20
print(f"{report['results']:,} cells, {read:.0f} MB: {seconds:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of processor time, {megabytes:.0f} MB of memory")
print(f"the page has {pathlib.Path(report['page']).stat().st_size / 2**20:.1f} MB, with {len(report['files'])} files beside it")
sys.exit(report["results"] != count or seconds > 30 or megabytes > 1000)
PYTHON
