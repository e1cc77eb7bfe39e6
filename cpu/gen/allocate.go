package main

import (
	"errors"
	"slices"
)

// lifetime is the run of instructions in which a register's value is needed.
type lifetime struct {
	register    int
	isVector    bool
	first, last int
}

// lifetimes lists the program's registers in the order of their first use. It
// relies on each being written before it is read, on every turn of a loop.
func (p *program) lifetimes() []*lifetime {
	ordered := []*lifetime{{register: p.call.register, first: -1}, {register: p.scratch.register, first: -1}}
	of := map[int]*lifetime{p.call.register: ordered[0], p.scratch.register: ordered[1]}
	labels := map[string]int{}
	for i, in := range p.code {
		for _, o := range []operand{in.dst, in.a, in.b} {
			if o.register == 0 {
				continue
			}
			if of[o.register] == nil {
				of[o.register] = &lifetime{register: o.register, isVector: o.kind == vectorRegister, first: i}
				ordered = append(ordered, of[o.register])
			}
			of[o.register].last = i
		}
		if in.op == opLabel {
			labels[in.text] = i
		} else if top, isLoop := labels[in.text]; isLoop {
			// What a loop reads from before its top, its next turn reads again.
			for _, l := range ordered {
				if l.first < top && l.last > top {
					l.last = i
				}
			}
		}
	}
	return ordered
}

// allocate numbers the program's registers from 0 within their kind, by linear
// scan. It does not spill: the description is written to fit.
func (p *program) allocate(words, vectors int) (map[int]int, error) {
	// These hold, for each real register, the last instruction that reads it.
	wordBusy, vectorBusy := slices.Repeat([]int{-1}, words), slices.Repeat([]int{-1}, vectors)
	assigned := map[int]int{}
	for _, l := range p.lifetimes() {
		busy := wordBusy
		if l.isVector {
			busy = vectorBusy
		}
		free := slices.IndexFunc(busy, func(until int) bool { return until <= l.first })
		if free < 0 {
			return nil, errors.New("the kernel needs more registers than there are")
		}
		assigned[l.register], busy[free] = free, l.last
	}
	return assigned, nil
}
