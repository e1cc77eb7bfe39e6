package table

import (
	"errors"
	"fmt"
)

// Limits that hold for every format. They lie well above real use, and keep a
// damaged file from filling the memory or occupying the night.
const (
	MaxFileBytes         = 16 << 30
	MaxDecompressedBytes = 64 << 30
	MaxRows              = 200_000_000
	MaxColumns           = 16_384
	MaxSheets            = 1000 // or data sets
	MaxCellBytes         = 128 << 10
)

// BatchRows is the most rows that a Batch holds.
const BatchRows = 2048

// ErrLimit is wrapped by every refusal for size.
var ErrLimit = errors.New("over the limit")

// TooMany refuses what, such as "the file", for having more than limit units.
func TooMany(what string, limit int64, units string) error {
	return fmt.Errorf("%s is %w of %d %s; split the file, or leave out what the analysis does not need", what, ErrLimit, limit, units)
}

// TooLarge refuses what for being longer than limit bytes.
func TooLarge(what string, limit int64) error {
	units := []string{"bytes", "KiB", "MiB", "GiB"}
	for len(units) > 1 && limit%1024 == 0 {
		limit, units = limit/1024, units[1:]
	}
	return TooMany(what, limit, units[0])
}
