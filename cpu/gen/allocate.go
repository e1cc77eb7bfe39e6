package main

import (
	"errors"
	"slices"
)

// lifetime is the run of instructions in which a register's value is needed.
type lifetime struct {
	register    int
	kind        operandKind
	first, last int
}

// lifetimes lists the program's registers in the order of their first use. It
// relies on each being written before it is read, on every turn of a loop.
func (p *program) lifetimes() []*lifetime {
	ordered := []*lifetime{{p.call.register, wordRegister, -1, 0}, {p.scratch.register, wordRegister, -1, len(p.code)}}
	of := map[int]*lifetime{p.call.register: ordered[0], p.scratch.register: ordered[1]}
	labels := map[string]int{}
	for i, in := range p.code {
		for _, o := range []operand{in.dst, in.a, in.b} {
			if o.register == 0 {
				continue
			}
			if of[o.register] == nil {
				of[o.register] = &lifetime{register: o.register, kind: o.kind, first: i}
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

// allocate numbers the program's registers from 0 within their kind, by linear scan,
// and gives the vectors that do not fit their places in the scratch memory.
func (p *program) allocate(t target, words int) (map[int]int, error) {
	if err := p.spill(t.vectors); err != nil {
		return nil, err
	}
	// busy holds, for each real register or place, the last instruction that reads it.
	busy, assigned := map[operandKind][]int{}, map[int]int{}
	for _, l := range p.lifetimes() {
		free := slices.IndexFunc(busy[l.kind], func(until int) bool { return until <= l.first })
		if free < 0 {
			free, busy[l.kind] = len(busy[l.kind]), append(busy[l.kind], 0)
		}
		assigned[l.register], busy[l.kind][free] = free, l.last
	}
	if len(busy[wordRegister]) > words {
		return nil, errors.New("the kernel needs more registers for words than there are")
	}
	for i := range p.code {
		for _, o := range []*operand{&p.code[i].dst, &p.code[i].a, &p.code[i].b} {
			if o.kind == spilledVector {
				*o = p.scratch.plus(p.scratchBytes + assigned[o.register]*t.bytes)
			}
		}
	}
	p.scratchBytes += len(busy[spilledVector]) * t.bytes
	return assigned, nil
}
