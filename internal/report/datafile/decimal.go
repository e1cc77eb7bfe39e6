package datafile

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Spelling numbers is a third of the cost of the text tables. For the sizes that results
// have, this file does it in half of strconv's time (BenchmarkFormatFloat), since
// there the exact products fit in 128 bits.

// The range of appendDecimal. Below it JSON has an exponent.
const smallestDecimal, largestDecimal = 1e-6, 1e14

const fractionBits = 52

var powersOfFive = func() (powers [23]uint64) {
	powers[0] = 1
	for n := 1; n < len(powers); n++ {
		powers[n] = 5 * powers[n-1]
	}
	return powers
}()

// fitsDecimal leaves out the powers of two, whose neighbours are not equally far.
func fitsDecimal(size float64) bool {
	return size >= smallestDecimal && size < largestDecimal && math.Float64bits(size)<<(64-fractionBits) != 0
}

// shortest gives the decimal, digits/10^places, with the fewest digits that reads back as
// v, and of those the nearest. It follows Giulietti's Schubfach method: in units of which
// 1 to 10 lie between neighbouring floats, that is the one multiple of 10 which rounds
// to v, or failing that the nearest whole number.
func shortest(v float64) (digits uint64, places int) {
	raw := math.Float64bits(v)
	mantissa, halvings := raw&(1<<fractionBits-1)|1<<fractionBits, 1023+fractionBits-int(raw>>fractionBits)
	places = halvings*1233>>12 + 1 // 1233/4096 is log₁₀2
	// v·10^places = mantissa·gap/2^shift, and the next float is gap/2^shift further.
	gap, shift := powersOfFive[places], uint(halvings-places)
	high, low := bits.Mul64(mantissa, gap)
	unit := uint64(1) << shift
	whole, fraction := high<<(64-shift)|low>>shift, low&(unit-1)

	// The gap is odd, so no multiple of 10 lies exactly half a gap away.
	switch above := whole%10*unit + fraction; {
	case 2*above < gap:
		return whole - whole%10, places
	case 2*(10*unit-above) < gap:
		return whole - whole%10 + 10, places
	case 2*fraction+whole%2 > unit: // Ties go to the even digit.
		return whole + 1, places
	}
	return whole, places
}

// appendDecimal spells a positive number that fitsDecimal.
func appendDecimal(dst []byte, v float64) []byte {
	digits, places := shortest(v) // There are 16 or 17.
	var text [24]byte
	binary.LittleEndian.PutUint64(text[:], eightZeros|digits/1e16<<56)
	binary.LittleEndian.PutUint64(text[8:], eightDigits(digits/1e8%1e8))
	binary.LittleEndian.PutUint64(text[16:], eightDigits(digits%1e8))
	start, point, end := len(text)-16, len(text)-places, len(text)
	if digits >= 1e16 {
		start--
	}
	for end > point && text[end-1] == '0' {
		end--
	}
	if dst = append(dst, text[min(start, point-1):point]...); end == point {
		return dst
	}
	return append(append(dst, '.'), text[point:end]...)
}

const eightZeros = 0x3030303030303030

// eightDigits spells n, its first digit in the lowest byte. Each step divides every
// lane at once, by multiplying with a reciprocal, and puts the remainder beside it.
func eightDigits(n uint64) uint64 {
	fours := n/1e4 | n%1e4<<32
	hundreds := fours * 10486 >> 20 & 0x0000007f0000007f
	twos := hundreds | (fours-100*hundreds)<<16
	tens := twos * 103 >> 10 & 0x000f000f000f000f
	return eightZeros | tens | (twos-10*tens)<<8
}
