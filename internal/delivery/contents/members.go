package contents

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"
	"sync"

	"tostd/internal/check"
	"tostd/internal/delivery"
	"tostd/internal/delivery/archive"
	"tostd/internal/study/frame"
	"tostd/internal/table"
	"tostd/internal/table/format"
)

// keptOpen is how many members' headers and footers stay in memory between scans.
const keptOpen = 2048

// member is a file that may hold a table.
type member struct {
	archive.File
	// disk is nil for a member of an archive.
	disk *lazyFile
	// partitions has the key=value folders above it.
	partitions []partition
	keep       bool
	source     table.Source
}

type partition struct{ key, value string }

func (m *member) open(ctx context.Context, options format.Options) (source table.Source, err error) {
	if m.source == nil {
		m.source, err = format.OpenReader(ctx, m.Content, m.Content.Size(), options)
	}
	return m.source, err
}

func (m *member) reader() io.Reader { return io.NewSectionReader(m.Content, 0, m.Content.Size()) }

// isFigures tells rows of numbers from a letter, whatever the member's name.
func (m *member) isFigures() bool {
	defer m.rest()
	head, _ := io.ReadAll(io.LimitReader(m.reader(), 4096)) // What cannot be read is no figures.
	digits := 0
	for _, b := range head {
		if '0' <= b && b <= '9' {
			digits++
		}
	}
	return bytes.Count(head, []byte("\n")) > 1 && 4*digits > len(head)-bytes.Count(head, []byte(" "))
}

// rest frees what the member need not hold until its next scan.
func (m *member) rest() {
	if !m.keep && m.source != nil {
		_ = m.source.Close() // It was only read.
		m.source = nil
	}
	if m.disk != nil {
		m.disk.close()
	}
}

func (m *member) close() {
	m.keep = false
	m.rest()
}

// lazyFile is open only while it is read, since a data set may have more parts
// than a process may have open files.
type lazyFile struct {
	path string
	mu   sync.Mutex
	file *os.File
}

func (l *lazyFile) ReadAt(p []byte, offset int64) (n int, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.file == nil {
		if l.file, err = os.Open(l.path); err != nil {
			return 0, err
		}
	}
	return l.file.ReadAt(p, offset)
}

func (l *lazyFile) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.file != nil {
		_ = l.file.Close() // It was only read.
		l.file = nil
	}
}

func onDisk(name, path string) (*member, error) {
	// Opening a pipe would wait for its writer, so look first.
	info, err := os.Stat(path)
	if err != nil {
		return nil, &table.IOError{Err: err}
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("this is not a regular file; save the data to one first")
	}
	disk := &lazyFile{path: path}
	return &member{File: archive.File{Name: name, Content: io.NewSectionReader(disk, 0, info.Size())}, disk: disk}, nil
}

// listFile finds the members of an archive. Any other file is plain, and the only member.
func (c *Contents) listFile(ctx context.Context, input Input) (plain bool, err error) {
	file, err := onDisk(path.Base(input.Name), input.Path)
	if err != nil {
		return false, err
	}
	within := func(name string) string { return strings.TrimPrefix(name, archive.Stem(file.Name)+"/") }
	c.unpacker.Wanted = func(name string) bool { return c.wants(within(name)) }
	unpacked, packed, err := c.unpacker.Unpack(ctx, file.File)
	if file.rest(); err != nil {
		return false, err
	}
	// One compressed file is read as that file would be.
	if compressed := len(unpacked) == 1 && !strings.Contains(unpacked[0].Name, "/"); compressed || !packed {
		if c.members = []*member{file}; compressed {
			file.Content = unpacked[0].Content
		}
		return true, nil
	}
	var members []*member
	for _, f := range unpacked {
		members = append(members, &member{File: archive.File{Name: within(f.Name), Content: f.Content}})
	}
	return false, c.admit(members, "")
}

func (c *Contents) listFolder(ctx context.Context, input Input) (plain bool, err error) {
	c.unpacker.Wanted = c.wants
	var members []*member
	for _, listed := range input.Members {
		file, err := onDisk(listed.Name, listed.Path)
		if err != nil {
			return false, err
		}
		var unpacked []archive.File
		packed := false
		if c.standing(file.Name) == mayBeData {
			unpacked, packed, err = c.unpacker.Unpack(ctx, file.File)
		}
		if file.rest(); err != nil {
			return false, &memberError{file.Name, err}
		}
		if !packed {
			members = append(members, file)
		}
		for _, f := range unpacked {
			members = append(members, &member{File: f})
		}
	}
	return false, c.admit(members, path.Base(input.Name))
}

// standing is what a member's name says of it.
type standing int

const (
	mayBeData standing = iota
	attachment
	litter
	unfinished
)

func (c *Contents) standing(name string) standing {
	at := ""
	for element := range strings.SplitSeq(name, "/") {
		switch at = path.Join(at, element); {
		case c.options.Delivery.Ignores(at) || element == "__MACOSX":
			return attachment
		case delivery.Litter(element):
			return litter
		case delivery.Unfinished(element):
			return unfinished
		case delivery.Temporary(element) && !delivery.IsPart(element):
			return attachment
		}
	}
	if delivery.IsDocument(path.Base(name)) {
		return attachment
	}
	return mayBeData
}

// wants reports whether a member of an archive is to be unpacked.
func (c *Contents) wants(name string) bool {
	return c.standing(strings.TrimSuffix(name, delivery.ChecksumSuffix)) == mayBeData
}

// admit keeps the members that may be data. Above is the name of the folder that
// holds them, which may itself be a partition.
func (c *Contents) admit(members []*member, above string) error {
	slices.SortStableFunc(members, func(a, b *member) int { return compareNames(a.Name, b.Name) })
	succeeded := slices.ContainsFunc(members, func(m *member) bool { return path.Base(m.Name) == delivery.SuccessMarker })
	var unread []string
	for _, m := range members {
		elements := strings.Split(path.Join(above, m.Name), "/")
		switch standing := c.standing(m.Name); {
		case slices.Contains(elements, delivery.DeltaLog):
			return errors.New("this is a Delta Lake table, whose files also hold rows that were changed or deleted: export it as plain Parquet")
		case standing == litter:
		case standing == unfinished && slices.Contains(elements, delivery.TemporaryDir) && !succeeded:
			return fmt.Errorf("%s shows that the data set was packed before its writer had finished: send it again once it has %s", frame.Quote(m.Name), delivery.SuccessMarker)
		case standing == unfinished || standing == mayBeData && m.Content == nil:
			unread = append(unread, m.Name)
		case standing == attachment && slices.Contains(elements, "__MACOSX"):
			c.attachments = append(c.attachments, "__MACOSX")
		case standing == attachment:
			c.attachments = append(c.attachments, m.Name)
		case len(c.members) > 0 && c.members[len(c.members)-1].Name == m.Name:
			return fmt.Errorf("%s is in the delivery twice, packed or not: leave one out", frame.Quote(m.Name))
		default:
			for _, folder := range elements[:len(elements)-1] {
				if key, value, isPartition := delivery.Partition(folder); isPartition {
					m.partitions = append(m.partitions, partition{key, table.CleanText([]byte(value))})
				}
			}
			m.keep = len(c.members) < keptOpen
			c.members = append(c.members, m)
		}
	}
	if unread != nil {
		c.findings = append(c.findings, check.UnreadMember.Found(frame.List(unread), "a link or an unfinished file is not read"))
	}
	return c.checkSums(members)
}

// checkSums refuses a member that was packed with a marker of other content.
func (c *Contents) checkSums(all []*member) error {
	markers := map[string]*member{}
	for _, m := range all {
		if name, isMarker := strings.CutSuffix(m.Name, delivery.ChecksumSuffix); isMarker && m.Content != nil && m.disk == nil {
			markers[name] = m
		}
	}
	for _, m := range c.members {
		marker := markers[m.Name]
		if marker == nil {
			continue
		}
		sum := sha256.New()
		_, copyErr := io.Copy(sum, m.reader())
		m.rest()
		sums, err := delivery.Checksums(marker.reader())
		if err := errors.Join(copyErr, err); err != nil {
			return &table.IOError{Err: err}
		}
		if sums != nil && !slices.Contains(sums, hex.EncodeToString(sum.Sum(nil))) {
			return fmt.Errorf("%s gives another SHA-256 than its file has, so that may be incomplete: pack it again, or leave out the marker if it is out of date", frame.Quote(marker.Name))
		}
	}
	return nil
}

// compareNames puts part.2 before part.10, which is the order of their rows.
func compareNames(a, b string) int {
	common := 0
	for common < min(len(a), len(b)) && a[common] == b[common] {
		common++
	}
	digits := func(s string) int { return len(s) - len(strings.TrimLeft(s, "0123456789")) }
	common = len(strings.TrimRight(a[:common], "0123456789"))
	if x, y := digits(a[common:]), digits(b[common:]); x > 0 && y > 0 && x != y {
		return x - y
	}
	return strings.Compare(a, b)
}

// mayHoldData reports whether a name ends as those of tables and archives do,
// whether or not tostd reads their format.
func mayHoldData(name string) bool {
	return slices.Contains(dataEndings, strings.ToLower(path.Ext(name)))
}

var dataEndings = strings.Fields(".csv .tsv .tab .dat .prn .xls .xlsx .xlsm .xlsb .ods .parquet .parq .pq .xpt .sas7bdat .cpt " +
	".sav .dta .rds .rda .rdata .feather .arrow .orc .avro .7z .rar .xz .bz2")
