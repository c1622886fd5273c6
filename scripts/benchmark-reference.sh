#!/usr/bin/env bash
# Runs the reference campaign, checks that cells of equal settings have overlapping intervals, and keeps its tables and the
# plots that the manual shows. It takes about four minutes, and needs a machine that is doing nothing else.
#
#   scripts/benchmark-reference.sh [OUT]      default: results/reference/campaign/report
#
# WEAKSTRESS names a built executable; otherwise one is published. PLAN names another plan, with repeats = 2.
# KEEP names a folder in which to leave the campaign; a second start there runs only what is missing.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
out=$(realpath -m "${1:-$root/results/reference/campaign/report}")
work=${KEEP:-$(mktemp -d)}
[[ -n ${KEEP:-} ]] || trap 'rm -rf "$work"' EXIT

if [[ -z ${WEAKSTRESS:-} ]]; then
    dotnet publish "$root/src/WeakStress.Cli" -c Release -o "$work/tool" --verbosity quiet >&2
    WEAKSTRESS=$work/tool/weakstress
fi

# The plan hunts a broken application, so 1 is expected.
"$WEAKSTRESS" campaign "${PLAN:-$root/results/reference.toml}" --out "$work/campaign" >&2 || (($? == 1))

python3 - "$root" "$work" "$out" "$WEAKSTRESS" <<'PYTHON'
import csv, json, pathlib, shutil, statistics, subprocess, sys

root, work, out = map(pathlib.Path, sys.argv[1:4])
weakstress = sys.argv[4]
TABLES = {"litmus.csv", "applications.csv", "effectiveness.csv", "tuning.csv", "chips.csv"}
NOT_WEAK_ON_X86 = {"SB+fences", "MP"}
LEAST_SHARE = 17 / 20


def keep_tables_and_shown_plots() -> None:
    manual = "".join(page.read_text() for page in [root / "README.md", *root.glob("docs/*.md")])
    out.mkdir(parents=True, exist_ok=True)
    for file in (work / "campaign/report").iterdir():
        if file.name in TABLES or f"reference/campaign/report/{file.name}" in manual:
            shutil.copy(file, out)


def pairs() -> list[dict[str, str]]:
    """Each cell of the second repeat beside that of the first, as the report compares them."""
    for file in work.glob("campaign/cells/run-*.json"):
        place = json.loads(file.read_text())["cell"]["place"]
        if place["device"] != "sim" and place["subject"] not in NOT_WEAK_ON_X86:
            side = work / f"repeat-{place['repeat']}"
            side.mkdir(exist_ok=True)
            shutil.copy(file, side)
    compare = ["report", work / "repeat-2", "--baseline", work / "repeat-1", "--out", work / "pairs", "--no-plots"]
    subprocess.run([weakstress, *compare], check=True, stdout=subprocess.DEVNULL)
    with open(work / "pairs/comparison.csv", encoding="utf-8-sig") as table:
        return list(csv.DictReader(table))


keep_tables_and_shown_plots()
overlapping, holding, widths = 0, 0, []
rows = pairs()
for row in rows:
    low, share, high = (float(row[f"baseline_{name}"]) for name in ("low", "share", "high"))
    next_low, next_share, next_high = (float(row[name]) for name in ("low", "share", "high"))
    overlapping += low <= next_high and next_low <= high
    holding += low <= next_share <= high
    widths += [high / share] if share > 0 else []
    print(f"{row['subject']:18} {row['chip']:18} {row['environment']:11}", end=" ")
    print(f"{share:.2g} ({low:.2g} to {high:.2g})   {next_share:.2g} ({next_low:.2g} to {next_high:.2g})   {row['change']}")

print(f"{overlapping} of {len(rows)} pairs overlap; in {holding} the first interval holds the second share")
print(f"{len(widths)} first cells were weak; the median interval ends at {statistics.median(widths or [0]):.2g} times its share")
sys.exit(overlapping < LEAST_SHARE * len(rows))
PYTHON
