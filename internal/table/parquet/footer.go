package parquet

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/schema"
	"github.com/apache/thrift/lib/go/thrift"

	"tostd/internal/table"
)

// The four bytes with which a Parquet file begins and ends.
const (
	Magic          = "PAR1"
	EncryptedMagic = "PARE"
)

const (
	trailerBytes   = 8 // the footer's length and the magic number
	maxFooterBytes = 64 << 20
)

var errTruncated = errors.New("the Parquet file is truncated: its footer is missing; copy it again")

// Truncated reports whether the file lacks its footer.
func Truncated(f *table.File) bool {
	_, err := footerLength(f)
	return errors.Is(err, errTruncated)
}

func footerLength(f *table.File) (int64, error) {
	room := f.Size() - trailerBytes - int64(len(Magic))
	if room <= 0 {
		return 0, errTruncated
	}
	var trailer [trailerBytes]byte
	if _, err := f.ReadAt(trailer[:], f.Size()-trailerBytes); err != nil {
		return 0, err
	}
	length := int64(binary.LittleEndian.Uint32(trailer[:]))
	switch magic := string(trailer[4:]); {
	case magic == EncryptedMagic:
		return 0, errors.New("the Parquet file is encrypted; export it without encryption")
	case magic != Magic || length > room:
		return 0, errTruncated
	case length > maxFooterBytes:
		return 0, table.TooLarge("the Parquet footer", maxFooterBytes)
	}
	return length, nil
}

// readFooter returns the metadata, and the names of columns of unknown type.
func readFooter(f *table.File) (*metadata.FileMetaData, map[string]bool, error) {
	length, err := footerLength(f)
	if err != nil {
		return nil, nil, err
	}
	raw := make([]byte, length)
	if _, err := f.ReadAt(raw, f.Size()-trailerBytes-length); err != nil {
		return nil, nil, err
	}
	raw, unknown, err := vet(raw)
	if err != nil {
		return nil, nil, damaged(err)
	}
	footer, err := metadata.NewFileMetaData(raw, nil)
	if err != nil {
		return nil, nil, damaged(err)
	}
	footer.SetSourceFileSize(f.Size())
	return footer, unknown, refuseJoined(f, footer, f.Size()-trailerBytes-length)
}

// vet checks a footer before the library builds on it, and strips the types
// that the library does not know: one of them would cost us every column.
func vet(raw []byte) (_ []byte, unknown map[string]bool, err error) {
	var footer metadata.FileMetaData
	allocate(&footer.FileMetaData)
	// No list is longer than the footer that holds it.
	protocol := thrift.NewTCompactProtocolConf(&thrift.TMemoryBuffer{Buffer: bytes.NewBuffer(raw)},
		&thrift.TConfiguration{MaxMessageSize: int32(len(raw))})
	if err := footer.Read(context.Background(), protocol); err != nil {
		return nil, nil, err
	}
	if err := checkSizes(&footer); err != nil {
		return nil, nil, err
	}
	unknown = map[string]bool{}
	for _, element := range footer.FileMetaData.Schema {
		children := int(element.GetNumChildren())
		if children >= len(footer.FileMetaData.Schema) {
			return nil, nil, errors.New("the schema lacks columns")
		}
		err := func() (err error) {
			defer recoverDamage(&err)
			if children > 0 {
				_, err = schema.GroupNodeFromThrift(element, nil)
			} else {
				_, err = schema.PrimitiveNodeFromThrift(element)
			}
			return err
		}()
		if err != nil {
			element.LogicalType, element.ConvertedType = nil, nil
			unknown[element.Name] = true
		}
	}
	if retyped := retypeDeltaDecimals(&footer); retyped || len(unknown) > 0 {
		footer.ColumnOrders = nil // may be of unknown kinds too, which cannot be written
		raw, err = footer.Serialize(context.Background())
	}
	return raw, unknown, err
}

// retypeDeltaDecimals presents decimals of fixed length as ones of any length
// where they are wholly in DELTA_BYTE_ARRAY. That encoding is the same for
// both, but the library decodes it only for the second.
func retypeDeltaDecimals(footer *metadata.FileMetaData) (retyped bool) {
	leaf := -1
	for _, element := range footer.FileMetaData.Schema {
		if element.GetNumChildren() > 0 {
			continue
		}
		leaf++
		delta := element.GetType().String() == "FIXED_LEN_BYTE_ARRAY" && element.GetConvertedType().String() == "DECIMAL"
		for _, group := range footer.RowGroups {
			if !delta || leaf >= len(group.Columns) || group.Columns[leaf].MetaData == nil {
				delta = false
				break
			}
			for _, encoding := range group.Columns[leaf].MetaData.Encodings {
				delta = delta && (encoding.String() == "DELTA_BYTE_ARRAY" || encoding.String() == "RLE")
			}
		}
		if delta {
			*element.Type-- // BYTE_ARRAY, whose constant is internal, is the type before
			retyped = true
		}
	}
	return retyped
}

// allocate makes a value of a type that the library keeps internal.
func allocate[T any](pointer **T) { *pointer = new(T) }

func checkSizes(footer *metadata.FileMetaData) error {
	if footer.NumSchemaElements()-1 > table.MaxColumns {
		return table.TooMany("the file", table.MaxColumns, "columns")
	}
	var rows, size int64
	for _, group := range footer.RowGroups {
		if group.NumRows < 0 || group.TotalByteSize < 0 {
			return errors.New("a row group has a negative size")
		}
		if group.NumRows > table.MaxRows-rows {
			return table.TooMany("the file", table.MaxRows, "rows")
		}
		if group.TotalByteSize > table.MaxDecompressedBytes-size {
			return table.TooLarge("the decompressed data", table.MaxDecompressedBytes)
		}
		rows, size = rows+group.NumRows, size+group.TotalByteSize
	}
	if rows != footer.NumRows && footer.NumRows != 0 { // old writers leave it zero
		return fmt.Errorf("the footer states %d rows but its row groups hold %d", footer.NumRows, rows)
	}
	return nil
}
