// Package bench writes large, seeded Parquet inputs, and holds the benchmarks of
// the built program from its start to its exit.
//
// Every generated study is distinct, so that no cache of answers can flatter a
// measurement, and a longer file begins with the studies of a shorter one.
//
// The benchmarks need Linux, to pin the program to cores and read its memory:
//
//	go test -run '^$' -bench . -benchtime 1x -timeout 1h ./internal/dev/bench
//
// With TOSTD_BENCH_INPUTS naming a folder, the generated inputs are kept there.
package bench
