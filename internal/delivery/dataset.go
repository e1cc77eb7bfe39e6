package delivery

import (
	"io/fs"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	uuid = `[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}`
	// endings allows for a codec on either side, as in .snappy.parquet and .csv.gz.
	endings = `(?:\.(?:snappy|gz|gzip|zstd|lz4|lz4raw|lz4hadoop|br|brotli))?\.(?:parquet|parq|pq|csv|tsv)(?:\.(?:gz|zst|bz2|deflate|lz4|snappy))?`
)

var (
	// sparkPart is the name that Spark and Hadoop give a part, with the task's number.
	sparkPart = regexp.MustCompile(`^part-(?:[mr]-)?(\d{5,})(?:-(?:tid-\d+-)?` + uuid + `.*|[-.].*\bc\d{3}\b.*|` + endings + `)?$`)
	// machinePart has the other names that no person would choose: those of
	// pyarrow's write_to_dataset, of DuckDB's APPEND, of Dask and of Hive.
	machinePart = regexp.MustCompile(`^(?:(?:[0-9a-f]{32}-\d+|(?:data_)?` + uuid + `-\d+|data_` + uuid + `|part\.\d+)` + endings + `|\d{6}_\d+)$`)
	// numberedPart has the names that pyarrow, DuckDB, polars and Dask count up
	// from 0. A person who numbers unrelated files starts at 1.
	numberedPart = regexp.MustCompile(`^(?:(?:(?:part[-._]|data_)(\d+)|(\d{8}))` + endings + `|(\d+)\.part(?:\.gz|\.zst)?)$`)
	// partitionsPart has the further names that show a writer's hand in a key=value folder.
	partitionsPart = regexp.MustCompile(`^(?:\d+|.*` + uuid + `.*)` + endings + `$`)
)

// IsPart reports whether a file is named as the writers of data sets name a part.
func IsPart(base string) bool { return SurelyPart(base) || numberedPart.MatchString(base) }

// SurelyPart reports whether a file has a name that only a writer of data sets gives.
func SurelyPart(base string) bool { return IsSparkPart(base) || machinePart.MatchString(base) }

// IsSparkPart reports whether a part's writer ends its job with SuccessMarker.
func IsSparkPart(base string) bool { return sparkPart.MatchString(base) }

// PartNumber gives the number in a part's name, if it has one.
func PartNumber(base string) (number int, numbered bool) {
	match := sparkPart.FindStringSubmatch(base)
	if match == nil {
		if match = numberedPart.FindStringSubmatch(base); match == nil {
			return 0, false
		}
	}
	number, err := strconv.Atoi(strings.Join(match[1:], ""))
	return number, err == nil
}

// Partition reads the name of a key=value folder. A missing value is "".
func Partition(base string) (key, value string, isPartition bool) {
	key, value, isPartition = strings.Cut(base, "=")
	if !isPartition || key == "" || strings.HasSuffix(key, " ") {
		return "", "", false
	}
	// DuckDB long wrote NULL, and pandas gives Dask nan.
	if slices.Contains([]string{"__HIVE_DEFAULT_PARTITION__", "NULL", "nan", "<NA>"}, value) {
		value = ""
	}
	return unescape(key), unescape(value), true
}

// unescape undoes the writers' %2F. A percent sign that escapes nothing stays.
func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// IsDocument reports whether a file's name shows it to be for people, or a program.
func IsDocument(base string) bool {
	base = strings.ToLower(base)
	extension := path.Ext(base)
	return slices.Contains(documentEndings, extension) ||
		(extension == "" || extension == ".txt") && slices.ContainsFunc(documentNames, func(name string) bool { return strings.Contains(base, name) })
}

var (
	documentEndings = strings.Fields(".pdf .doc .docx .odt .rtf .md .ppt .pptx .eml .msg .png .jpg .jpeg .gif .svg .tif .tiff " +
		".json .xml .html .htm .xsl .css .log .lst .sas .r .rmd .py .ipynb .md5 .sha1 .sha256 .done .sig .asc .yaml .yml .toml")
	documentNames = []string{"readme", "read_me", "read me", "licence", "license", "changelog", "manifest", "sha256sums", "md5sums"}
)

// IsOne reports whether the folder dir is one input. Ask from the top down, as
// the folders within a data set look like data sets too.
func (o Options) IsOne(files fs.FS, dir string) bool { return o.Folder || o.IsDataSet(files, dir) }

// IsDataSet reports whether dir holds the parts of one table. A name that only a
// machine gives settles that, as do several parts that count from 0 and are not
// Unrelated. Names that a person might give, such as dose=10 or a lone data_0.csv,
// do so only if there are no other files but documents. Files with names of the
// sender's own must be Pieces. A folder that cannot be read is no data set.
func (o Options) IsDataSet(files fs.FS, dir string) bool {
	entries, _ := fs.ReadDir(files, dir)
	namedAsTable := slices.Contains([]string{".parquet", ".parq"}, path.Ext(dir))
	likely := namedAsTable
	var parts, others []string
	fromZero, marked := false, false
	for _, entry := range entries {
		base := entry.Name()
		name := path.Join(dir, base)
		_, isMarker := MarkedFile(base)
		_, _, isPartition := Partition(base)
		switch {
		case o.Ignores(name):
		case base == "_metadata" || base == "_common_metadata" || base == DeltaLog || !entry.IsDir() && SurelyPart(base):
			return true
		case base == TemporaryDir:
			likely = true
		case base == SuccessMarker:
			marked = true
		case !entry.IsDir() && IsPart(base):
			number, _ := PartNumber(base)
			parts, fromZero = append(parts, name), fromZero || number == 0
		case o.PassesOver(name) || !entry.IsDir() && (isMarker || IsDocument(base)):
		case entry.IsDir() && isPartition:
			if leadsToPart(files, name, MaxDepth) {
				return true
			}
			likely = true
		case !entry.IsDir() && namedAsTable && path.Ext(base) == path.Ext(dir):
		default:
			others = append(others, name)
		}
	}
	switch {
	case fromZero && len(parts) > 1:
		return likely || marked || o.Relation(files, parts) != Unrelated
	case others == nil:
		return likely || fromZero || marked && parts != nil
	}
	return parts == nil && (marked || CountsFromZero(others)) && o.Relation(files, others) == Pieces
}

// DeltaLog is the folder that makes a data set a Delta Lake table.
const DeltaLog = "_delta_log"

func leadsToPart(files fs.FS, dir string, depth int) bool {
	entries, _ := fs.ReadDir(files, dir)
	return slices.ContainsFunc(entries, func(entry fs.DirEntry) bool {
		if !entry.IsDir() {
			return IsPart(entry.Name()) || partitionsPart.MatchString(entry.Name())
		}
		_, _, isPartition := Partition(entry.Name())
		return isPartition && depth > 0 && leadsToPart(files, path.Join(dir, entry.Name()), depth-1)
	})
}
