package daemon

import (
	"context"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"tostd/inbox"
	"tostd/internal/delivery"
)

// whole is a claimed folder together with the members that left it earlier. Thus
// neither a late part nor what a crash left of a removal is decided alone.
type whole struct {
	// members are in the order of their names.
	members []wholeMember
	// carried counts those that are no longer in the inbox.
	carried int
	sealed  bool
	// doubt, unless empty, is a sign that more is to come.
	doubt string
	// unsealed says that Spark's parts lack the marker with which it ends a job.
	unsealed bool
	// lost names a carried member whose copy has gone from the outbox, if any has.
	lost string
	// mayReplace says that the claimed members could be a new version of the whole.
	mayReplace bool
	// replaced counts the earlier members that they were taken to replace.
	replaced int
	// record is the path of the ledger's record.
	record string
}

type wholeMember struct {
	deliveredMember
	// claimed is nil for a carried member.
	claimed *inbox.Member
}

// errReplaces ends the attempt to add to the earlier members what is their new version.
var errReplaces = errors.New("the members replace the earlier ones")

// secureWhole is secure for a folder. It also records the members, which must be
// done before the first of them leaves the inbox.
func (f *file) secureWhole(ctx context.Context) error {
	earlier, err := f.ledger.read(f.name)
	if err != nil {
		return err
	}
	if err = f.secureWith(ctx, earlier, 0); errors.Is(err, errReplaces) {
		err = f.secureWith(ctx, delivered{}, f.whole.carried)
	}
	if err != nil {
		return err
	}
	folder, err := filepath.Rel(f.outbox.Dir(), f.folder.Path)
	if err != nil {
		return err
	}
	now := delivered{Sealed: f.whole.sealed}
	for _, m := range f.whole.members {
		if m.claimed != nil || f.whole.lost == "" {
			m.Folder = filepath.ToSlash(folder)
		}
		now.Members = append(now.Members, m.deliveredMember)
	}
	return f.ledger.write(f.name, now)
}

func (f *file) secureWith(ctx context.Context, earlier delivered, replaced int) error {
	f.whole = rejoin(f.claim, earlier)
	f.whole.record, f.whole.replaced = f.ledger.path(f.name), replaced
	hashed := make([]delivery.Member, len(f.whole.members))
	for i, m := range f.whole.members {
		hashed[i] = delivery.Member{Name: m.Name, SHA256: m.SHA256}
		if m.claimed != nil || f.whole.lost != "" {
			continue
		}
		if intact, err := isCopy(ctx, f.earlierCopy(m), m.SHA256); err != nil {
			return err
		} else if !intact {
			f.whole.lost = m.Name
		}
	}
	f.sum = delivery.Hash(hashed)
	err := f.secure(ctx)
	if err == nil && !f.folder.Existed && f.whole.carried > 0 && f.whole.lost == "" {
		f.Log.Warn("late members were joined to the earlier ones, whose result is superseded",
			"file", f.name, "late", len(f.claim.Members()), "earlier", f.whole.carried)
	}
	return err
}

// rejoin adds to a claim the earlier members whose names it lacks.
func rejoin(claim *inbox.Claim, earlier delivered) *whole {
	w, claimed := &whole{}, claim.Members()
	names, jobs := map[string]bool{}, map[string]bool{}
	for i, m := range claimed {
		names[m.Name] = true
		before, _ := earlier.member(m.Name)
		// The marker that told against it may have been removed just before a crash.
		doubtful := m.Doubt != "" || before.Doubtful && before.SHA256 == m.SHA256 && !m.Vouched
		w.members = append(w.members, wholeMember{deliveredMember{Name: m.Name, SHA256: m.SHA256, Doubtful: doubtful}, &claimed[i]})
	}
	for _, m := range earlier.Members {
		if jobs[jobOf(m.Name)] = true; !names[m.Name] {
			w.members = append(w.members, wholeMember{deliveredMember: m})
			w.carried++
		}
	}
	slices.SortFunc(w.members, func(a, b wholeMember) int { return strings.Compare(a.Name, b.Name) })

	ofEarlierJob := func(m inbox.Member) bool { return jobs[jobOf(m.Name)] }
	ofNewJob := func(m inbox.Member) bool { return delivery.IsSparkPart(path.Base(m.Name)) && !ofEarlierJob(m) }
	// A copy of a data set often brings _SUCCESS first, as its name sorts first.
	newJob := slices.ContainsFunc(claimed, ofNewJob)
	w.sealed = claim.Vouched() || earlier.Sealed && !newJob
	w.mayReplace = claim.Vouched() && (earlier.Sealed || newJob) && w.carried > 0 && !slices.ContainsFunc(claimed, ofEarlierJob)
	if i := slices.IndexFunc(w.members, func(m wholeMember) bool { return m.Doubtful }); i >= 0 {
		w.doubt = fmt.Sprintf("%q did not match its .sha256 marker when it came", w.members[i].Name)
	}
	w.unsealed = claim.AwaitsSuccess() && !w.sealed
	return w
}

const noSuccess = "its parts are named as Spark's, but it has no " + delivery.SuccessMarker + " marker"

// assumption, unless empty, is what it took to call these members the whole.
func (w *whole) assumption() string {
	const again = "the folder was written again, which may add to its %d earlier members or replace them, and they were %s; " +
		"if that is wrong, send the whole under another folder name"
	switch {
	case w.unsealed:
		return noSuccess
	case w.replaced > 0:
		return fmt.Sprintf(again, w.replaced, "left out, since the two do not go together")
	case w.mayReplace:
		return fmt.Sprintf(again, w.carried, "analysed with it")
	}
	return ""
}

var partNumber = regexp.MustCompile(`^((?:part[-._](?:[mr]-)?|data_)?)\d+\b`)

// jobOf returns what the names of one job's parts have in common.
func jobOf(member string) string { return partNumber.ReplaceAllString(path.Base(member), "$1") }

// replaces tells by the outcome for all the members whether the claimed ones are
// a new version. Spark writes the same names whether it appends to a data set or
// overwrites it, but a new version repeats the subjects, and so is refused.
func (w *whole) replaces(joined Outcome) bool {
	return w.mayReplace && (joined.Rejection != "" || joined.Refused > joined.Equivalent+joined.NotShown)
}

// note ends a rejection, for which the carried members may be to blame.
func (w *whole) note() string {
	if w.carried == 0 {
		return ""
	}
	return fmt.Sprintf("\n%d of its %d members came earlier. If the new ones are a whole delivery, send them under another "+
		"folder name, or delete %s and send them again.", w.carried, len(w.members), w.record)
}

// rejectLate keeps the members that cannot be joined to the earlier ones.
func (f *file) rejectLate(ctx context.Context) error {
	if found, err := f.find(ctx, rejectionHash("late", f.claim.SHA256())); found || err != nil {
		return err
	}
	return f.rejectUnanalysed(ctx, fmt.Sprintf("This is only a part of a delivery, and the outbox no longer has its member %q. Send all the members again.", f.whole.lost))
}
