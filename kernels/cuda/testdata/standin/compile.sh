#!/bin/sh
# Compiles a translated kernel, NAME.cc, into the library that the stand-in loads for it.
# usage: compile.sh NAME.cc OUTPUT_FOLDER
set -eu

# Without contraction the host rounds as the PTX does.
g++ -std=c++20 -O1 -march=native -ffp-contract=off -fno-math-errno -fno-strict-aliasing -fno-exceptions \
	-I"$(dirname "$0")" -shared -fPIC -o "$2/kernel-$(basename "$1" .cc).so" "$1"
