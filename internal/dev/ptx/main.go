// Command ptx translates each kernel of a PTX file into C++, for the stand-in of
// NVIDIA's driver in kernels/cuda/testdata/standin, whose machine.h it is written against.
//
//	ptx FILE.ptx OUTPUT_FOLDER
//
// It writes KERNEL.cc for each kernel. It knows a small part of the PTX ISA, and refuses
// every instruction, modifier, operand and directive outside it, so that nothing is
// ever run with a guessed meaning.
package main

import (
	"fmt"
	"os"
	"path/filepath"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: ptx FILE.ptx OUTPUT_FOLDER")
		os.Exit(2)
	}
	if err := run(os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", os.Args[1], err)
		os.Exit(1)
	}
}

func run(path, folder string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	kernels, err := translate(string(text))
	if err != nil {
		return err
	}
	for _, k := range kernels {
		if err := os.WriteFile(filepath.Join(folder, k.name+".cc"), []byte(k.source()), 0o600); err != nil {
			return err
		}
	}
	return nil
}
