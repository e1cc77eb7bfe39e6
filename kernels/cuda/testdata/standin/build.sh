#!/bin/sh
# Builds the stand-in as OUTPUT_FOLDER/libcuda.so.1, against the real cuda.h, and beside
# it a library for each kernel of the committed PTX.
# usage: build.sh FOLDER_OF_cuda.h OUTPUT_FOLDER
set -eu

include=$1 output=$2 here=$(realpath "$(dirname "$0")")
mkdir -p "$output"

# cu refers to much more of the driver API than tostd-cuda calls.
{
	echo '#include <stdlib.h>'
	gcc -E -P "$include/cuda.h" | grep -Eo '\<cu[A-Z][A-Za-z0-9_]+ *\(' | sort -u |
		sed 's/.*/__attribute__((weak)) void &void) { abort(); }/'
} | gcc -x c -c -fPIC -o "$output/unused.o" -

# Fortified longjmp refuses to switch stacks.
g++ -std=c++20 -O2 -U_FORTIFY_SOURCE -fcf-protection=none -Wall -Wextra -Werror -Wno-unused-result \
	-isystem "$include" -shared -fPIC -Wl,-soname,libcuda.so.1 \
	-o "$output/libcuda.so.1" "$here/driver.cc" "$here/processor.cc" "$output/unused.o"
ln -sf libcuda.so.1 "$output/libcuda.so"

rm -f "$output"/*.cc "$output"/kernel-*.so
go run "$here/../../../../internal/dev/ptx" "$here/../../internal/kernel/integrate.ptx" "$output"
# The largest goes first, so that it does not finish alone.
(cd "$output" && ls -S -- *.cc) | xargs -P "$(nproc)" -I{} "$here/compile.sh" "$output/{}" "$output"
