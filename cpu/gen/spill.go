package main

import (
	"errors"
	"slices"
)

// spill moves values to the stack until so many vector registers hold the rest. A value
// goes there after its last write, and stays. That is cheap on x86, whose arithmetic can
// read one operand from memory.
func (p *program) spill(vectors int) error {
	for {
		at, live := p.firstCrowded(vectors)
		if live == nil {
			return nil
		}
		victim, best := 0, 0.0
		for _, l := range live {
			if worth := p.worthOfSpilling(l.register, at); worth > best {
				victim, best = l.register, worth
			}
		}
		if victim == 0 {
			return errors.New("the kernel updates more vectors at once than there are registers")
		}
		p.moveToStack(victim)
	}
}

// firstCrowded finds the first instruction after which too many vectors are live.
func (p *program) firstCrowded(vectors int) (at int, live []*lifetime) {
	for _, next := range p.lifetimes() {
		if next.kind != vectorRegister {
			continue
		}
		live = append(slices.DeleteFunc(live, func(l *lifetime) bool { return l.last <= next.first }), next)
		if len(live) > vectors {
			return next.first, live
		}
	}
	return 0, nil
}

// worthOfSpilling is the number of instructions, from at on, for which a register would
// be freed, for each access to memory that this costs. It is zero if that cannot help.
func (p *program) worthOfSpilling(register, at int) float64 {
	written := p.lastWrite(register)
	if written >= at || p.skipsTo(written, at) || p.code[written].a.kind == spilledVector && p.code[written].op == opMove {
		return 0
	}
	accesses, last := 1.0, 0
	for i := written + 1; i < len(p.code); i++ {
		switch in := p.code[i]; {
		case in.dst.kind == spilledVector && in.a.register == register:
			return 0
		case in.reads(register):
			if accesses, last = accesses+1, i; !in.withOperandInMemory(register, operand{}).valid() {
				accesses++
			}
		}
	}
	return float64(last-at) / accesses
}

// skipsTo reports whether a jump can reach instruction to without passing instruction from.
func (p *program) skipsTo(from, to int) bool {
	return slices.ContainsFunc(p.code[from+1:to], func(label instruction) bool {
		return label.op == opLabel && slices.ContainsFunc(p.code[:from], func(jump instruction) bool { return jump.text == label.text })
	})
}

// lastWrite is the instruction after which a register has its final value. If a loop
// writes it, that is the label after the loop, which may have run no turn.
func (p *program) lastWrite(register int) int {
	writes := func(in instruction) bool { return in.dst.register == register }
	isLabel := func(in instruction) bool { return in.op == opLabel }
	last := len(p.code) - 1
	for !writes(p.code[last]) {
		last--
	}
	if next := slices.IndexFunc(p.code[last:], isLabel); next > 0 && p.code[last+next-1].op == opJumpIfNotEqual {
		if first := slices.IndexFunc(p.code, writes); slices.ContainsFunc(p.code[first:last], isLabel) {
			return last + next
		}
	}
	return last
}

// moveToStack stores a register after its last write, and has later instructions read the copy.
func (p *program) moveToStack(register int) {
	written, slot := p.lastWrite(register), p.newRegister(spilledVector)
	rest := slices.Clone(p.code[written+1:])
	p.code = p.code[:written+1]
	p.emit(opMove, slot, operand{kind: vectorRegister, register: register}, operand{})
	for _, in := range rest {
		if !in.reads(register) {
			p.code = append(p.code, in)
		} else if direct := in.withOperandInMemory(register, slot); direct.valid() {
			p.code = append(p.code, direct)
		} else {
			loaded := p.newRegister(vectorRegister)
			p.emit(opMove, loaded, slot, operand{})
			p.code = append(p.code, in.replacing(register, loaded))
		}
	}
}

func (in instruction) reads(register int) bool {
	return in.a.register == register || in.b.register == register
}

func (in instruction) replacing(register int, by operand) instruction {
	for _, source := range []*operand{&in.a, &in.b} {
		if source.register == register {
			*source = by
		}
	}
	return in
}

var commutative = []opcode{opAddProduct, opSubtractProduct, opAdd, opMultiply, opAddInteger, opAnd, opXor}

// withOperandInMemory has the instruction read a slot in place of a register.
func (in instruction) withOperandInMemory(register int, slot operand) instruction {
	slot.kind = spilledVector
	if in = in.replacing(register, slot); in.a.inMemory() && slices.Contains(commutative, in.op) {
		in.a, in.b = in.b, in.a
	}
	return in
}

// valid reports whether a vector instruction keeps to opcode's rule on memory.
func (in instruction) valid() bool {
	switch {
	case !in.a.inMemory():
		return true
	case in.op == opMultiplyAdd:
		return !in.b.inMemory()
	}
	return in.b.kind == none && !in.dst.inMemory()
}
