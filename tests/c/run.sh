#!/bin/sh
# Builds the examples and the C and C++ tests against the copy installed in $1/prefix, and runs them.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
cd "$1"
prefix=$PWD/prefix
strict="-Wall -Wextra -Wpedantic -Werror"
export PKG_CONFIG_PATH="$prefix/lib/pkgconfig"

build() {
    # The flags are lists of words.
    # shellcheck disable=SC2046,SC2086
    "$@" $strict $(pkg-config --cflags --libs catte) -Wl,-rpath,"$prefix/lib" -lm -pthread
}

# An example passes if the truth that it prints lies in its interval, and the interval is tight.
example() {
    "$1" | tr -d '(),' | awk '{ print; good = $3 < $7 && $7 < $5 && $5 - $3 < 1 } END { exit !good }'
}

build "${CC:-cc}" -std=c99 "$root/docs/examples/fit.c" -o fit_c
build "${CXX:-c++}" -std=c++17 "$root/docs/examples/fit.cpp" -o fit_cpp
cmake -S "$root/docs/examples" -B cmake -DCMAKE_PREFIX_PATH="$prefix" \
    -DCMAKE_C_FLAGS="$strict" -DCMAKE_CXX_FLAGS="$strict" >cmake.log
cmake --build cmake >>cmake.log
for program in ./fit_c ./fit_cpp cmake/fit_c cmake/fit_cpp; do
    example "$program"
done

build "${CC:-cc}" -std=c99 "$root/docs/gallery/tide.c" -o tide
./tide >tide.svg
if grep -qi -e nan -e 'inf' tide.svg || ! grep -q '</svg>' tide.svg; then
    echo "the gallery's tide.svg is not whole" >&2
    exit 1
fi

for name in calls laws misuse host; do
    build "${CC:-cc}" -std=c99 -D_POSIX_C_SOURCE=200809L "$root/tests/c/test_$name.c" -o "test_$name"
    "./test_$name"
done
build "${CXX:-c++}" -std=c++17 "$root/tests/c/test_wrapper.cpp" -o test_wrapper
./test_wrapper
