#!/usr/bin/env bash
# `build`: dist/ gets an sdist, and a repaired wheel of it for each CPython below that is installed.
# `test`: each wheel is tested outside the checkout, on its oldest NumPy and SciPy and on the newest.
# The Makefile runs this. CC_3_12=clang, say, chooses the compiler for one version.
set -euo pipefail
cd "$(dirname "$0")/.."
versions=(3.11 3.12 3.13)
most_bytes=8000000

# On the path, or where pyenv keeps it. Its shims fail for a version that is not selected.
python_of() {
    for candidate in "python$1" "${PYENV_ROOT:-$HOME/.pyenv}/versions/$1".*/bin/python; do
        "$candidate" -c "import sys; print(sys.executable)" 2>/dev/null && return
    done
}

build() {
    local compiler=CC_${version/./_}
    CC=${!compiler:-${CC:-cc}} python -m pip --python "$interpreter" wheel --quiet --no-deps \
        -Csetup-args=-Dtranslations="$TRANSLATIONS" --wheel-dir "$scratch/$version" dist/*.tar.gz
    auditwheel repair --strip --wheel-dir dist "$scratch/$version"/*.whl 2>&1 | tail -n 1
    local bytes
    bytes=$(wc -c dist/*-"$tag"-*.whl | cut -d ' ' -f 1)
    echo "The wheel for Python $version has $bytes bytes, and must have under $most_bytes."
    ((bytes < most_bytes))
}

test_with() {
    python -m pip --python "$folder/env/bin/python" install --quiet --no-compile --upgrade \
        --only-binary :all: --group test-wheel dist/*-"$tag"-*.whl "$@"
    (
        cd "$folder"
        env/bin/python -c "import stochsim; stochsim.show_config()"
        env/bin/python -m pytest -q @tests/wheel.txt
    )
}

check() {
    local folder=$scratch/$version oldest=("numpy==2.0.*" "scipy==1.13.*")
    # No earlier ones have wheels for this Python.
    [[ $version == 3.13 ]] && oldest=("numpy==2.1.*" "scipy==1.14.*")
    "$interpreter" -m venv --without-pip "$folder/env"
    # The tests' model reads the tables.
    cp -r --parents tests tools pyproject.toml src/_core/kernels/ziggurat_tables.h "$folder"
    test_with "${oldest[@]}"
    test_with numpy scipy
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
if [[ $1 == build ]]; then
    rm -rf dist
    python -m build --sdist >"$scratch/log" 2>&1 || { cat "$scratch/log"; exit 1; }
fi
checks=()
for version in "${versions[@]}"; do
    tag=cp${version/./}
    if ! interpreter=$(python_of "$version"); then
        echo "Python $version is not installed."
    elif [[ $1 == build ]]; then
        build
    else
        check >"$scratch/$version.log" 2>&1 &  # side by side, as each uses one core
        checks+=("$version:$!")
    fi
done
status=0
for each in "${checks[@]}"; do
    wait "${each#*:}" || status=1
    cat "$scratch/${each%:*}.log"
done
ls dist/*.whl
exit $status
