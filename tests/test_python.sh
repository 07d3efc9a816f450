#!/bin/sh
# The Python package's tests, in tests/python/. Further arguments go to pytest.
root=$(cd "$(dirname "$0")/.." && pwd)
build=$(cd "${1:-$root/build}" && pwd)
[ $# = 0 ] || shift
python=${PYTHON:-/usr/bin/python3}
module=$build/python/mvd/_native.so

if [ ! -e "$module" ] || ! "$python" -c 'import numpy, pytest' 2>/dev/null; then
    echo "ok - the Python package # SKIP needs python3-dev, python3-numpy and python3-pytest"
    exit 0
fi

# A sanitizer's library must be loaded before the interpreter starts, and C++'s with it for the
# other modules' exceptions. The interpreter leaks by design.
sanitizer=$(ldd "$module" | sed -n 's/.*=> \(.*lib[at]san[^ ]*\).*/\1/p')
if [ -n "$sanitizer" ]; then
    export LD_PRELOAD="$sanitizer libstdc++.so.6" ASAN_OPTIONS=detect_leaks=0 MVD_SANITIZED=1
fi
export MVD_BUILD="$build" PYTHONPATH="$build/python" PYTHONDONTWRITEBYTECODE=1
export PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 OPENBLAS_NUM_THREADS=1
exec "$python" -m pytest -qq -p no:cacheprovider --tb=short "$root/tests/python" "$@"
