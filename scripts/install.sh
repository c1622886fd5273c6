#!/usr/bin/env bash
# Builds the .NET tool package for this kind of machine, and installs it in place of any earlier build.
#
#   scripts/install.sh           for this user, in ~/.dotnet/tools
#   scripts/install.sh DIR       as DIR/weakstress
#
# The package stays in artifacts/package/release, to be installed on other machines of the same kind.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
packages=$root/artifacts/package/release
where=(--global)
(($# == 0)) || where=(--tool-path "$1")

rm -f "$packages"/WeakStress.Tool.*.nupkg
dotnet pack "$root/src/WeakStress.Cli" --verbosity quiet

# An update would do nothing while the version number is the same.
dotnet tool uninstall WeakStress.Tool "${where[@]}" >/dev/null 2>&1 || true
dotnet tool install WeakStress.Tool "${where[@]}" --source "$packages"
