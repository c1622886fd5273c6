#!/usr/bin/env bash
# Installs the last commit as a new user would, and uses it with no checkout at hand.
# It builds the whole tool ahead of time, which is too slow for scripts/test.sh. Run it before a release.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export WEAKSTRESS_CACHE=$work/cache

# Runs a command, and stops unless it exits with the code given first.
expect() {
    local wanted=$1 code=0
    shift
    "$@" >"$work/log" 2>&1 || code=$?
    ((code == wanted)) || { cat "$work/log"; echo "FAILED: '$*' exited with $code, not $wanted"; exit 1; }
}

expect 0 git clone --quiet "file://$root" "$work/clone"
expect 0 "$work/clone/scripts/install.sh" "$work/from-clone"
expect 0 dotnet publish "$work/clone/src/WeakStress.Cli" -c Release -o "$work/published"
expect 0 dotnet pack "$work/clone/src/WeakStress"
cp -r "$work/clone/samples/KernelTests" "$work/sample"
mv "$work/clone/artifacts/package/release" "$work/packages"
rm -rf "$work/clone"
expect 0 dotnet tool install WeakStress.Tool --tool-path "$work/from-package" --source "$work/packages"

# A package folder of its own keeps an earlier build of the same version from standing in.
expect 0 dotnet test "$work/sample" -p:RestoreAdditionalProjectSources="$work/packages" -p:RestorePackagesPath="$work/nuget"
echo "library: passed"

for install in from-clone from-package published; do
    mkdir "$work/use-$install" && cd "$work/use-$install"
    weakstress=$work/$install/weakstress
    printf 'devices = ["cpu", "opencl"]\n[[run]]\ntests = ["SB"]\ntime = "100ms"\n' >plan.toml
    "$weakstress" devices | grep -q '^ *opencl ' || sed -i.bak 's/, "opencl"//' plan.toml

    expect 0 "$weakstress" run SB MP --device cpu --time 100ms
    expect 0 "$weakstress" hunt dot --runs 5
    expect 1 "$weakstress" hunt dot -D NO_RELEASE --runs 5 --out bug
    expect 1 "$weakstress" replay bug/finding-1.json
    expect 0 "$weakstress" campaign plan.toml
    expect 0 "$weakstress" report results bug --out page
    expect 0 grep -q 'class="here"' page/report.html
    echo "$install: passed"
done
du -h "$work"/packages/*.nupkg | sed "s#$work/packages/##"
