package main

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// A module's variables are the source's constants. No operand may name one.
	moduleDirective = regexp.MustCompile(`^(\.version 8\.0|\.target sm_\d+|\.address_size 64|\.global .*;)$`)
	entry           = regexp.MustCompile(`^\.visible \.entry (\w+)\($`)
	parameter       = regexp.MustCompile(`^\.param \.u64 (\w+),?$`)
	threadLimit     = regexp.MustCompile(`^\.maxntid (\d+), 1, 1$`)
	// These are hints to the assembler, or punctuation.
	withoutEffect = regexp.MustCompile(`^(\)|\{|\.minnctapersm \d+|\.pragma "nounroll";)$`)
	registerSet   = regexp.MustCompile(`^\.reg \.(pred|b16|b32|b64|f32) (%\w+)(?:<(\d+)>)?;$`)
	variable      = regexp.MustCompile(`^\.(shared|local) \.align (4|8|16) \.b8 (\w+)\[(\d+)\];$`)
	label         = regexp.MustCompile(`^\$(\w+):$`)
	statement     = regexp.MustCompile(`^(?:@(!?)(%\w+) )?([a-z][\w.]*) ?(.*);$`)
)

// kernel is one entry of the module, as far as it has been translated.
type kernel struct {
	name       string
	threads    int
	parameters []string
	// registers gives each one's type, and used those that an instruction names.
	registers, used map[string]string
	// addresses places each variable in its state space, whose sizes are in bytes.
	addresses, bytes map[string]int

	code strings.Builder
	// block holds the statements since the last label or jump, which cost so much.
	block []string
	cost  int
}

// translate returns the kernels of a module, or the first line that it does not know.
func translate(text string) (kernels []*kernel, err error) {
	var current *kernel
	for number, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "//")
		switch line = strings.Join(strings.Fields(line), " "); {
		case line == "":
		case current != nil && line == "}":
			current.endBlock()
			kernels, current = append(kernels, current), nil
		case current != nil:
			err = current.add(line)
		case entry.MatchString(line):
			current = &kernel{
				name: entry.FindStringSubmatch(line)[1], registers: map[string]string{}, used: map[string]string{},
				addresses: map[string]int{}, bytes: map[string]int{},
			}
		case !moduleDirective.MatchString(line):
			err = errors.New("unknown directive")
		}
		if err != nil {
			return nil, fmt.Errorf("line %d, %q: %w", number+1, line, err)
		}
	}
	if current != nil || len(kernels) == 0 {
		return nil, errors.New("the module ends before a kernel does")
	}
	return kernels, nil
}

func (k *kernel) add(line string) error {
	var parts []string
	is := func(pattern *regexp.Regexp) bool {
		parts = pattern.FindStringSubmatch(line)
		return parts != nil
	}
	number := func(part int) int {
		n, _ := strconv.Atoi(parts[part]) // The patterns allow only digits, or nothing.
		return n
	}
	switch {
	case is(statement):
		return k.addInstruction(parts[1], parts[2], parts[3], parts[4])
	case is(label):
		k.endBlock()
		fmt.Fprintf(&k.code, "%s:;\n", parts[1])
	case is(parameter):
		k.parameters = append(k.parameters, parts[1])
	case is(threadLimit):
		k.threads = number(1)
	case is(registerSet):
		if parts[3] == "" {
			k.registers[parts[2]] = parts[1]
		}
		for i := range number(3) {
			k.registers[parts[2]+strconv.Itoa(i)] = parts[1]
		}
	case is(variable):
		space, alignment := parts[1], number(2)
		k.addresses[parts[3]] = (k.bytes[space] + alignment - 1) / alignment * alignment
		k.bytes[space] = k.addresses[parts[3]] + number(4)
	case !is(withoutEffect):
		return errors.New("unknown directive")
	}
	return nil
}

func (k *kernel) addInstruction(negation, guard, opcode, operandList string) error {
	i := instruction{kernel: k, operands: strings.FieldsFunc(operandList, func(r rune) bool { return strings.ContainsRune(", {}", r) })}
	code, cost := i.translate(opcode)
	if guard != "" {
		code = fmt.Sprintf("if (%s%s) { %s }", negation, i.value(guard, "pred"), code)
	}
	k.block, k.cost = append(k.block, code), k.cost+cost
	if slices.Contains([]string{"bra", "bra.uni", "bar.sync", "ret"}, opcode) {
		k.endBlock()
	}
	return i.err
}

// endBlock writes the straight run of code so far, after a statement that counts it.
func (k *kernel) endBlock() {
	if len(k.block) > 0 {
		fmt.Fprintf(&k.code, "count += %d;\n%s\n", k.cost, strings.Join(k.block, "\n"))
	}
	k.block, k.cost = k.block[:0], 0
}

// source is the kernel's C++ file. Registers and local memory start as NaN, or as all
// ones, so that reading one too early changes the answer.
func (k *kernel) source() string {
	var b strings.Builder
	fmt.Fprintf(&b, "#include \"machine.h\"\n\nstatic void run(const Thread& thread) {\nu64 count = 0;\n")
	fmt.Fprintf(&b, "const Space shared{thread.shared, %d};\nLocal<%d> local;\n", k.bytes["shared"], k.bytes["local"])
	for _, name := range slices.Sorted(maps.Keys(k.used)) {
		fmt.Fprintf(&b, "%[1]s %[2]s = unwritten<%[1]s>;\n", k.used[name], name)
	}
	fmt.Fprintf(&b, "%sfault(\"a thread ran past the end of its kernel\");\n}\n\n", &k.code)
	fmt.Fprintf(&b, "extern \"C\" const Kernel kernel{%q, run, %d, %d, %d};\n", k.name, k.threads, len(k.parameters), k.bytes["shared"])
	return b.String()
}
