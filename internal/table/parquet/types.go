package parquet

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"

	arrowparquet "github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"tostd/internal/table"
)

// maxExact bounds the integers that a float64 tells apart.
const maxExact = 1 << 53

// newDecoder returns nil for a type that is neither a number nor text.
func newDecoder(column *schema.Column) decoder {
	logical := column.LogicalType()
	switch column.PhysicalType() {
	case arrowparquet.Types.Boolean:
		return asText(strconv.FormatBool)
	case arrowparquet.Types.Int32:
		return integerDecoder[int32](logical, math.MaxUint32)
	case arrowparquet.Types.Int64:
		return integerDecoder[int64](logical, math.MaxUint64)
	case arrowparquet.Types.Int96:
		return asText(func(v arrowparquet.Int96) string { return table.Moment(v.ToTime()) })
	case arrowparquet.Types.Float:
		return asNumber(widen)
	case arrowparquet.Types.Double:
		return &typed[float64]{convert: func(values []float64, out *cells) error {
			copy(out.numbers, values)
			return nil
		}}
	case arrowparquet.Types.ByteArray:
		return bytesDecoder[arrowparquet.ByteArray](logical)
	case arrowparquet.Types.FixedLenByteArray:
		return bytesDecoder[arrowparquet.FixedLenByteArray](logical)
	}
	return nil
}

func asNumber[T any](number func(T) float64) decoder {
	return &typed[T]{convert: func(values []T, out *cells) error {
		for i, v := range values {
			out.numbers[i] = number(v)
		}
		return nil
	}}
}

func asText[T any](text func(T) string) decoder {
	return &typed[T]{textual: true, convert: func(values []T, out *cells) error {
		numbers, texts := out.numbers[:len(values)], slices.Grow(out.texts, len(values))[:len(values)]
		for i, v := range values {
			if numbers[i], texts[i] = math.NaN(), text(v); len(texts[i]) > table.MaxCellBytes {
				return table.TooLarge("a cell", table.MaxCellBytes)
			}
		}
		out.texts = texts
		return nil
	}}
}

func integerDecoder[T int32 | int64](logical schema.LogicalType, unsignedMask uint64) decoder {
	switch t := logical.(type) {
	case schema.DecimalLogicalType:
		return asNumber(func(v T) float64 { return scaled(int64(v), int(t.Scale())) })
	case schema.DateLogicalType:
		return asText(func(days T) string { return table.Moment(time.Unix(int64(days)*86400, 0)) })
	case schema.TimestampLogicalType:
		return asText(func(ticks T) string { return table.Moment(sinceEpoch(int64(ticks), t.TimeUnit())) })
	case schema.TimeLogicalType:
		return asText(func(ticks T) string { return table.Clock(sinceEpoch(int64(ticks), t.TimeUnit())) })
	case schema.IntLogicalType:
		if !t.IsSigned() {
			return wholeDecoder(func(v T) float64 { return float64(uint64(v) & unsignedMask) },
				func(v T) string { return strconv.FormatUint(uint64(v), 10) })
		}
	}
	return wholeDecoder(func(v T) float64 { return float64(v) }, func(v T) string { return strconv.FormatInt(int64(v), 10) })
}

// wholeDecoder adds the digits of an integer that its float64 would confuse
// with a neighbour, since it may be a subject's number.
func wholeDecoder[T any](number func(T) float64, digits func(T) string) decoder {
	return &typed[T]{convert: func(values []T, out *cells) error {
		for i, v := range values {
			if out.numbers[i] = number(v); math.Abs(out.numbers[i]) >= maxExact {
				if len(out.texts) == 0 {
					out.texts = make([]string, len(values))
				}
				out.texts[i] = digits(v)
			}
		}
		return nil
	}}
}

func bytesDecoder[T ~[]byte](logical schema.LogicalType) decoder {
	switch t := logical.(type) {
	case schema.StringLogicalType, schema.EnumLogicalType, schema.JSONLogicalType, schema.NoLogicalType, schema.NullLogicalType:
		var texts table.Texts
		return asText(func(v T) string { return texts.Get(v) })
	case schema.UUIDLogicalType:
		return asText(func(v T) string { return fmt.Sprintf("%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:]) })
	case schema.Float16LogicalType:
		return asNumber(func(v T) float64 { return half(binary.LittleEndian.Uint16(v)) })
	case schema.DecimalLogicalType:
		return asNumber(func(v T) float64 { return scaledBytes(v, int(t.Scale())) })
	}
	return nil
}

func sinceEpoch(ticks int64, unit schema.TimeUnitType) time.Time {
	switch unit {
	case schema.TimeUnitMillis:
		return time.UnixMilli(ticks)
	case schema.TimeUnitMicros:
		return time.UnixMicro(ticks)
	}
	return time.Unix(0, ticks)
}

// widen gives the shortest decimal that rounds to v, which is what its writer
// typed: 12.3 rather than 12.300000190734863.
func widen(v float32) float64 {
	if exact := float64(v); exact == math.Trunc(exact) && math.Abs(exact) <= 1<<24 {
		return exact
	}
	var buffer [24]byte
	wide, _ := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], float64(v), 'e', -1, 32)), 64) // always parses
	return wide
}

// half decodes an IEEE 754 binary16 number.
func half(bits uint16) float64 {
	sign, exponent, fraction := float64(1-2*int(bits>>15)), int(bits>>10&0x1f), float64(bits&0x3ff)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}

// scaled returns the float64 nearest to digits / 10^scale.
func scaled(digits int64, scale int) float64 {
	const maxExactPower = 22
	if -maxExact < digits && digits < maxExact && scale <= maxExactPower {
		return float64(digits) / math.Pow10(scale)
	}
	return scaledText(strconv.FormatInt(digits, 10), scale)
}

// scaledBytes is scaled for a big-endian two's complement integer.
func scaledBytes(b []byte, scale int) float64 {
	if len(b) == 0 {
		return 0
	}
	digits := int64(int8(b[0]))
	for _, next := range b[1:] {
		if digits<<8>>8 != digits {
			wide := new(big.Int).SetBytes(b)
			if digits < 0 {
				wide.Sub(wide, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
			}
			return scaledText(wide.String(), scale)
		}
		digits = digits<<8 | int64(next)
	}
	return scaled(digits, scale)
}

func scaledText(digits string, scale int) float64 {
	value, _ := strconv.ParseFloat(digits+"e"+strconv.Itoa(-scale), 64) // out of range gives ±Inf
	return value
}
