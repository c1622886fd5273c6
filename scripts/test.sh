#!/usr/bin/env bash
# Installs what the tests need where it can, then runs the formatter check, the analysers and the tests.
# Tests whose driver or tool is missing are skipped, and listed. With CI=true they fail.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(
    pocl-opencl-icd
    mesa-vulkan-drivers
    vulkan-validationlayers
    spirv-tools
    glslang-tools
    clang-19
    gcc
    graphviz
)

# The Slurm test starts its own daemons as root, so it runs only where that is asked for.
[[ ${CI:-} != true && -z ${WEAKSTRESS_TEST_SLURM:-} ]] || packages+=(slurmctld slurmd slurm-client)

install_packages() {
    command -v apt-get >/dev/null || { echo "No apt-get here. Some tests need: ${packages[*]}"; return; }
    local missing=() as_root=()
    for package in "${packages[@]}"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        sudo -n true 2>/dev/null || { echo "Cannot install without root. Some tests need: ${missing[*]}"; return; }
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null ||
        echo "Could not install: ${missing[*]}"
}

install_packages

echo "== Build, with the analysers and nullable reference types; warnings are errors"
dotnet build WeakStress.sln --verbosity quiet

echo "== Format"
dotnet format WeakStress.sln --verify-no-changes --no-restore

echo "== Tests"
# One project at a time: a test that waits for a weak outcome needs every core.
dotnet test WeakStress.sln --no-build -maxcpucount:1 --blame-hang-timeout 10m --blame-hang-dump-type none
