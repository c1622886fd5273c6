#!/usr/bin/env bash
# Installs what the tests need where it can, then runs the formatter check, the analysers, actionlint and the tests.
# Tests whose driver or tool is missing are skipped, and listed. With CI=true they fail.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(
    ocl-icd-libopencl1
    ocl-icd-opencl-dev
    pocl-opencl-icd
    mesa-opencl-icd
    oclgrind
    mesa-vulkan-drivers
    chromium-common
    vulkan-validationlayers
    spirv-tools
    glslang-tools
    clang-19
    gcc
    cmake
    make
    patch
    graphviz
    python3
    z3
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

conda_tools=${XDG_CACHE_HOME:-$HOME/.cache}/weakstress-tests

# install_from_conda FOLDER FILE PACKAGE...: FILE shows that it is already there. The tests look in the same folders.
install_from_conda() {
    local prefix=$conda_tools/$1 file=$2
    shift 2
    [[ ! -e $prefix/$file ]] || return 0
    command -v micromamba >/dev/null || { echo "No micromamba here. Some tests need conda-forge's $*"; return; }
    echo "Installing $* in $prefix"
    micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@" >/dev/null ||
        { rm -rf "$prefix"; echo "Could not install: $*"; }
}

install_packages
install_from_conda cuda-12.9 bin/nvcc cuda-nvcc=12.9 cuda-cudart-dev cuda-cccl
install_from_conda cuda-13 bin/nvcc cuda-nvcc=13.2 cuda-cudart-dev cuda-cccl
install_from_conda nvdisasm-12.9 bin/nvdisasm cuda-nvdisasm=12.9
install_from_conda actionlint bin/actionlint actionlint
[[ -n ${INTEL_OPENCL:-} ]] || install_from_conda intel-opencl etc/OpenCL/vendors intel-opencl-rt

echo "== Build, with the analysers and nullable reference types; warnings are errors"
dotnet build WeakStress.sln --verbosity quiet

mapfile -t projects < <(dotnet sln WeakStress.sln list | grep 'Tests\.csproj$')
needs_cores='\.(Cli|Devices|Experiments|Programs|Prover)\.Tests'

# run_tests PROJECT...: one at a time, and on to the end after a failure.
run_tests() {
    local project failed=0
    for project in "$@"; do
        dotnet test "$project" --no-build --blame-hang-timeout 10m --blame-hang-dump-type none || failed=1
    done
    return $failed
}

# Without actionlint this is skipped as a test would be.
check_workflows() {
    local PATH=$conda_tools/actionlint/bin:$PATH
    if command -v actionlint >/dev/null; then
        actionlint .github/workflows/*.yml
    else
        echo "Skipped: actionlint was not found."
        [[ ${CI:-} != true ]] || ! command -v micromamba >/dev/null
    fi
}

# A test that waits for a weak outcome needs every core, and one that waits for a program or a solver must not starve.
# The other checks run beside those at the lowest priority, so they get only idle time.
log=$(mktemp)
trap 'rm -f "$log"' EXIT
(
    renice -n 19 -p $BASHPID >/dev/null
    failed=0
    echo "== Format"
    { dotnet tool restore >/dev/null && dotnet csharpier check .; } || failed=1
    echo "== Workflows"
    check_workflows || failed=1
    echo "== Other tests"
    run_tests $(printf '%s\n' "${projects[@]}" | grep -Ev "$needs_cores") || failed=1
    exit $failed
) >"$log" 2>&1 &

status=0
echo "== Tests on devices, programs and the solver"
run_tests $(printf '%s\n' "${projects[@]}" | grep -E "$needs_cores") || status=1
wait $! || status=1
cat "$log"
((status == 0)) && echo "All checks passed." || echo "Some checks failed."
exit $status
