# shellcheck shell=bash
# What the scripts share. Sourcing it moves to the top of the checkout.
#   VERMIS_BUILD  the build folder (build)
#   VERMIS_VENV   the Python environment (.venv)
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build=$(realpath -m "${VERMIS_BUILD:-build}")
venv=$(realpath -m "${VERMIS_VENV:-.venv}")
jobs=$(nproc)

say() {
    printf '\n== %s (at %d s)\n' "$1" "$SECONDS" >&2
}

# need_packages PACKAGE...: installs those of these Debian packages that are missing.
need_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This system has no apt-get. Going on as if it had its own forms of: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query -Wf '${db:Status-Status}\n' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "Packages are missing, and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
            exit 1
        fi
        as_root=(sudo)
    fi
    say "Installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

need_build_packages() {
    need_packages gcc libc6-dev cmake ninja-build pkg-config fonts-dejavu-core openmpi-bin \
        libcairo2-dev libcsv-dev libgsl-dev libhdf5-dev libjansson-dev libopenblas-serial-dev libopenmpi-dev \
        libpng-dev librandom123-dev libsleef-dev libsundials-dev libyaml-dev zlib1g-dev "$@"
}

# need_python FOLDER LIST: makes FOLDER a Python environment that holds scripts/requirements/LIST.txt.
need_python() {
    local list=scripts/requirements/$2.txt installed=$1/installed-$2.txt
    cmp -s "$list" "$installed" && return
    need_packages python3-venv ca-certificates
    say "Installing $list into $1"
    [[ -x $1/bin/pip ]] || python3 -m venv "$1"
    "$1/bin/python" -m pip install --quiet --no-compile --disable-pip-version-check -r "$list" >&2
    cp "$list" "$installed"
}

# Brian2 compiles its networks with g++ and make, and Chromium opens the report.
need_test_tools() {
    need_build_packages libcriterion-dev chromium g++ make python3-dev iproute2 locales
    need_python "$venv" tests
}

# configure FOLDER OPTION...: a folder that is configured already keeps its generator.
configure() {
    local generator=(-G Ninja)
    [[ ! -f $1/CMakeCache.txt ]] || generator=()
    cmake -S . -B "$1" "${generator[@]}" --log-level=WARNING "${@:2}" >&2
}

# Builds the program alone, which needs no test library.
build_program() {
    say "Building"
    [[ -f $build/build.ninja || -f $build/Makefile ]] || configure "$build" -DVERMIS_TESTS=OFF
    cmake --build "$build" --parallel "$jobs" --target vermis >&2
}

# verify_one ARGUMENT...: prints its rows in one piece, since several run at once. To have nothing to check is no failure.
verify_one() {
    local rows status=0
    rows=$("$build/vermis" verify --quiet "$@" 2>&1) || status=$?
    printf '%s (%d s)\n%s\n\n' "${*: -1}" "$SECONDS" "$rows"
    ((status == 0)) || [[ $status == 1 && $rows =~ "has no checks"|"no check was run" ]]
}

# verify_shipped OPTION...: runs `vermis verify` on each shipped description. Files called _NAME are only parts of others.
verify_shipped() {
    export build
    export -f verify_one
    find networks examples -name '[!_]*.yaml' -print0 | sort -z |
        xargs -0 -P "$jobs" -n 1 bash -c 'verify_one "$@"' verify "$@" | tee "$build/verify.log" || return 1
    awk '/^[0-9]+ checks? passed/ { all += $1 } END { print all + 0, "checks passed in all"; exit !all }' "$build/verify.log"
}
