#!/bin/sh
# Builds tostd and tostd-cuda, tests them on this machine's GPUs, and measures
# them against the CPU.
set -eu

if [ $# -ne 0 ] && [ $# -ne 2 ]; then
	echo "usage: [STUDIES=20000] $0 [FOLDER_OF_cuda.h FOLDER_OF_libcuda.so]" >&2
	exit 2
fi
bin=$(mktemp -d)
trap 'rm -rf "$bin"' EXIT
"$(dirname "$0")/build.sh" "${1:-/usr/local/cuda/include}" "${2:-/usr/local/cuda/lib64/stubs}" "$bin/tostd-cuda"
cd "$(dirname "$0")/../.."
export CGO_ENABLED=0 PATH="$bin:$PATH" TOSTD_NO_SKIP=1
go build -o "$bin/tostd" ./cmd/tostd

tostd selftest --backend cuda
go test -tags cuda -count 1 -v -run '^TestDevice' ./kernels/cuda
go test -tags cuda -run '^$' -bench Studies -benchtime "${STUDIES:-20000}x" ./kernels/cuda
