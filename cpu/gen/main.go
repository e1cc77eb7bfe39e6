// Command gen writes package cpu's approximations of Φ and Φ⁻¹, and its AVX2,
// AVX-512 and NEON kernels from the one description in kernel.go. It is a module of
// its own to keep avo out of the product.
package main

import (
	"flag"
	"log"
)

func main() {
	coefficients := flag.String("coefficients", "", "the Go file to write the coefficients to")
	arm64 := flag.String("arm64", "", "the file to write the NEON kernel to")
	flag.Parse()
	fits := fitAll()
	if err := fits.write(*coefficients); err != nil {
		log.Fatal(err)
	}
	if err := writeNEON(*arm64, fits); err != nil {
		log.Fatal(err)
	}
	if err := writeX86(fits); err != nil {
		log.Fatal(err)
	}
}
