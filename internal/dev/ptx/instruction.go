package main

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// slowCost is what a division or a square root counts as. A GPU has no instruction
// that rounds them correctly, so the assembler writes a sequence of about this length.
const slowCost = 10

// operation is an instruction that sets its first operand from the others.
type operation struct {
	// result and sources are the types of the operands, and formula is the C++ for
	// the result, with a verb for each source.
	result  string
	sources []string
	formula string
	cost    int
}

// operations holds, by their whole opcode, the instructions that touch only registers.
// Integers are added and multiplied without sign, which wraps as the PTX ISA asks.
var operations = func() map[string]operation {
	table := map[string]operation{}
	// In a signature, T is the opcode's type, U its unsigned twin, and W is twice as wide.
	define := func(opcode, types, signature, formula string, cost int) {
		for t := range strings.FieldsSeq(types) {
			operands := strings.Fields(strings.NewReplacer("T", t, "U", "u"+t[1:], "W", t[:1]+"64").Replace(signature))
			table[opcode+"."+t] = operation{operands[0], operands[1:], formula, cost}
		}
	}
	const integers, bits = "s16 u16 s32 u32 s64 u64", "b32 b64"
	define("mov", integers+" b32 b64 f32 pred", "T T", "%s", 1)
	define("selp", integers+" b32 b64 f32", "T T T pred", "%[3]s ? %[1]s : %[2]s", 1)
	for opcode, sign := range map[string]string{"add": "+", "sub": "-"} {
		define(opcode, integers, "U U U", "%s "+sign+" %s", 1)
		define(opcode+".rn", "f32", "T T T", "%s "+sign+" %s", 1)
	}
	define("mul.rn", "f32", "T T T", "%s * %s", 1)
	define("fma.rn", "f32", "T T T T", "__builtin_fmaf(%s, %s, %s)", 1)
	define("div.rn", "f32", "T T T", "%s / %s", slowCost)
	define("rcp.rn", "f32", "T T", "1 / %s", slowCost)
	define("sqrt.rn", "f32", "T T", "__builtin_sqrtf(%s)", slowCost)
	define("abs", "f32", "T T", "__builtin_fabsf(%s)", 1)
	define("neg", "f32", "T T", "-%s", 1)
	define("min", "s32 u32 f32", "T T T", "least(%s, %s)", 1)
	define("max", "s32 u32 f32", "T T T", "greatest(%s, %s)", 1)
	define("mul.lo", "s32 s64", "U U U", "%s * %s", 1)
	define("mad.lo", "s32", "U U U U", "%s * %s + %s", 1)
	define("mul.hi", "s32", "T T T", "s64(%s) * %s >> 32", 1)
	define("mul.wide", "s32", "W T T", "s64(%s) * %s", 1)
	define("mul.wide", "u32", "W T T", "u64(%s) * %s", 1)
	define("div", "s32", "T T T", "quotient(%s, %s)", slowCost)
	define("shl", bits, "T T u32", "shiftLeft(%s, %s)", 1)
	define("shr", "s32 u32", "T T u32", "shiftRight(%s, %s)", 1)
	define("and", bits+" pred", "T T T", "%s & %s", 1)
	define("or", bits+" pred", "T T T", "%s | %s", 1)
	define("not", bits, "T T", "~%s", 1)
	define("not", "pred", "T T", "!%s", 1)
	define("cvt.rn.f32", "s32", "f32 T", "%s", 1)
	define("cvt.s64", "s32", "s64 T", "%s", 1)
	define("cvt.u64", "u32", "u64 T", "%s", 1)
	define("cvt.u32", "u64", "u32 T", "%s", 1)
	define("cvta.to.global", "u64", "T T", "%s", 1)
	define("cvta.shared", "u64", "T T", "sharedWindow + %s", 1)
	for test, sign := range map[string]string{"eq": "==", "lt": "<", "le": "<=", "gt": ">", "ge": ">="} {
		define("setp."+test, integers+" f32", "pred T T", "%s "+sign+" %s", 1)
	}
	define("setp.ne", integers, "pred T T", "%s != %s", 1)
	// An unordered comparison also holds for NaN.
	for test, opposite := range map[string]string{"neu": "==", "ltu": ">=", "leu": ">", "gtu": "<=", "geu": "<"} {
		define("setp."+test, "f32", "pred T T", "!(%s "+opposite+" %s)", 1)
	}
	return table
}()

var (
	load    = regexp.MustCompile(`^ld\.(param|shared|local|global\.nc)\.(f32|[su]32|u64)$`)
	store   = regexp.MustCompile(`^st\.(shared|local|global)(\.v2)?\.(f32|u32|u64)$`)
	address = regexp.MustCompile(`^\[(%?\w+)(?:\+(-?\d+))?\]$`)
	target  = regexp.MustCompile(`^\$\w+$`)
	float   = regexp.MustCompile(`^0f[0-9A-F]{8}$`)
	// A leading zero would make it octal.
	integer = regexp.MustCompile(`^(0|-?[1-9]\d*)$`)

	specialRegisters = map[string]string{"%tid.x": "thread.index", "%ctaid.x": "thread.block"}
)

// instruction translates one statement. It keeps its first error.
type instruction struct {
	*kernel
	operands []string
	err      error
}

func (i *instruction) refuse(format string, args ...any) string {
	i.err = cmp.Or(i.err, fmt.Errorf(format, args...))
	return ""
}

// takes reports whether the instruction has so many operands.
func (i *instruction) takes(count int) bool {
	if len(i.operands) != count {
		i.refuse("%d operands in place of %d", len(i.operands), count)
	}
	return i.err == nil
}

func (i *instruction) translate(opcode string) (code string, cost int) {
	if o, known := operations[opcode]; known && i.takes(1+len(o.sources)) {
		var sources []any
		for n, t := range o.sources {
			sources = append(sources, i.value(i.operands[1+n], t))
		}
		return i.assign(o.result, fmt.Sprintf(o.formula, sources...)), o.cost
	}
	switch loaded, stored := load.FindStringSubmatch(opcode), store.FindStringSubmatch(opcode); {
	case loaded != nil && i.takes(2):
		return i.load(loaded[1], loaded[2]), 1
	case stored != nil:
		return i.store(stored[1], stored[2] != "", stored[3]), 1
	case (opcode == "bra" || opcode == "bra.uni") && i.takes(1) && target.MatchString(i.operands[0]):
		return "goto " + i.operands[0][1:] + ";", 1
	case opcode == "bar.sync" && slices.Equal(i.operands, []string{"0"}):
		return "barrier(count); count = 0;", 1
	case opcode == "ret" && i.takes(0):
		return "return finish(count);", 1
	}
	return i.refuse("unknown instruction"), 0
}

func (i *instruction) load(space, t string) string {
	value := i.memory(space, i.operands[1], t)
	// An integer is extended to fill a wider register.
	if t != "f32" && i.registers[i.operands[0]] == "b64" {
		t = t[:1] + "64"
	}
	return i.assign(t, value)
}

func (i *instruction) store(space string, pair bool, t string) string {
	if pair && t == "u32" && i.takes(3) {
		return fmt.Sprintf("%s = %s | u64(%s) << 32;", i.memory(space, i.operands[0], "u64"), i.value(i.operands[1], t), i.value(i.operands[2], t))
	}
	if !pair && i.takes(2) {
		return fmt.Sprintf("%s = %s;", i.memory(space, i.operands[0], t), i.value(i.operands[1], t))
	}
	return i.refuse("unknown instruction")
}

// memory is the C++ for the value of type t at an address.
func (i *instruction) memory(space, operand, t string) string {
	parts := address.FindStringSubmatch(operand)
	if parts == nil {
		return i.refuse("unknown address %s", operand)
	}
	if space == "param" {
		n := slices.Index(i.parameters, parts[1])
		if n < 0 || parts[2] != "" {
			return i.refuse("unknown parameter %s", operand)
		}
		return fmt.Sprintf("as<%[1]s>(u%[2]s(thread.parameters[%[3]d]))", t, t[1:], n)
	}
	return fmt.Sprintf("at<%s>(%s, %s + %s)", t, strings.TrimSuffix(space, ".nc"), i.value(parts[1], "u64"), cmp.Or(parts[2], "0"))
}

// value is the C++ for a source operand of type t.
func (i *instruction) value(operand, t string) string {
	offset, isVariable := i.addresses[operand]
	switch special, isSpecial := specialRegisters[operand]; {
	case isSpecial && t == "u32":
		return special
	case operand[0] == '%':
		return fmt.Sprintf("as<%s>(%s)", t, i.register(operand, t))
	case isVariable && t == "u64":
		return fmt.Sprintf("u64(%d)", offset)
	case float.MatchString(operand) && (t == "f32" || t == "b32"):
		return fmt.Sprintf("as<%s>(0x%su)", t, operand[2:])
	case integer.MatchString(operand) && t != "f32":
		if _, err := strconv.ParseInt(operand, 10, 64); err == nil {
			return fmt.Sprintf("%s(%sLL)", t, operand)
		}
	}
	return i.refuse("%s is no operand of type %s", operand, t)
}

// assign is the C++ that sets the first operand to a value of type t.
func (i *instruction) assign(t, value string) string {
	name := i.register(i.operands[0], t)
	return fmt.Sprintf("%s = as<%s>(%s(%s));", name, i.used[name], t, value)
}

// register is the C++ name of a declared register that is as wide as the type t.
func (i *instruction) register(operand, t string) string {
	declared, ok := i.registers[operand]
	if !ok || declared[1:] != t[1:] {
		return i.refuse("%s is no register of type %s", operand, t)
	}
	name := "_" + operand[1:]
	i.used[name] = declared
	return name
}
