package main

// Normal draws are packed: a column of them has one value for each pair of mirrored
// points. In a whole column, every second run of 16 points mirrors the run before it.
const (
	packedBytes = columnBytes / 2
	runBytes    = 64
)

// wishart leaves the squared length of each row of L·A in its slotRadius. Here L is
// the proposal's Scale.
func (k *kernel) wishart() {
	k.chiDraws()
	k.comment("Wishart diagonal, a column of the Bartlett factor at a time")
	normals := k.word(opAddWord, k.copyOf(k.points), k.field(fieldToNormals))
	diagonal, column := k.copyOf(k.field(fieldScale)), k.firstRecord()
	k.until(column, k.end, recordBytes, func() {
		// Rows go two at a time, which shares the loads of the draws between them.
		c := bartlettColumn{
			chi: k.at(column, slotDraw), normals: normals,
			row: k.copyOf(column), rowStart: k.copyOf(diagonal), below: k.copyOf(normals),
		}
		again, oddRow, done := k.newLabel(), k.newLabel(), k.newLabel()
		k.place(again)
		k.jump(opJumpIfEqual, oddRow, k.address(c.row.plus(recordBytes)), k.end)
		k.addRows(c, 2)
		k.advance(c.row, 2*recordBytes)
		k.jump(opJumpIfEqual, done, c.row, k.end)
		k.advance(c.below, packedBytes)
		k.jump(opJump, again, operand{}, operand{})
		k.place(oddRow)
		k.addRows(c, 1)
		k.place(done)

		k.word(opMoveWord, normals, c.below)
		k.word(opAddWord, diagonal, k.rowBytes)
		k.advance(diagonal, 4)
	})
}

// chiDraws leaves each A[c][c] in its slotDraw, and clears slotRadius.
func (k *kernel) chiDraws() {
	k.comment("Diagonal of the Bartlett factor")
	scores := k.indexed(k.points, k.field(fieldOutcomes), number(columnBytes))
	coefficient, record := k.copyOf(k.field(fieldChi)), k.firstRecord()
	k.until(record, k.end, recordBytes, func() {
		last := k.indexed(coefficient, k.field(fieldTerms), number(4))
		score, chi := k.load(k.at(scores, 0)), k.filled(deref(coefficient))
		k.advance(coefficient, 4)
		k.until(coefficient, last, 4, func() { k.move(chi, k.multiplyAdd(chi, score, k.broadcast(deref(coefficient)))) })
		k.move(k.at(record, slotDraw), chi)
		k.move(k.at(record, slotRadius), k.constant(0))
		k.advance(scores, columnBytes)
	})
}

// bartlettColumn is the progress down column c of L·A, at row j.
type bartlettColumn struct {
	// chi is A[c][c]. normals is the address of A[c+1][c], and below that of A[j+1][c].
	chi            vector
	normals, below operand
	// row is the address of record j, and rowStart that of L[j][c].
	row, rowStart operand
}

// addRows adds the squares of one or two elements of a column to their rows' radii:
//
//	(L·A)[j][c] = L[j][c]·A[c][c] ± Σₖ L[j][k]·A[k][c],  over k from c+1 to j.
//
// The sum serves both points of a mirrored pair. It moves rowStart past the rows, and
// below to the last of them.
func (k *kernel) addRows(c bartlettColumn, rows int) {
	sums, weights := make([]vector, rows), make([]operand, rows)
	for i := range rows {
		zero := k.repeat(floatLiteral(0))
		sums[i], weights[i] = k.into(k.fresh()[:k.inFlight/2], opBroadcast, zero, k.repeat(operand{})), k.copyOf(c.rowStart)
		if i > 0 {
			k.word(opAddWord, weights[i], k.rowBytes)
		}
	}
	draw := k.copyOf(c.normals)
	k.until(draw, c.below, packedBytes, func() {
		draws := k.into(k.fresh()[:k.inFlight/2], opMove, k.at(draw, 0), k.repeat(operand{}))
		for i, weight := range weights {
			k.advance(weight, 4)
			k.addProduct(sums[i], k.broadcast(deref(weight)), draws)
		}
	})
	if rows == 2 {
		k.addProduct(sums[1], k.broadcast(weights[1].plus(4)), k.at(draw, 0))
		k.advance(c.below, packedBytes)
	}
	for i, sum := range sums {
		element, radius := k.mul(k.broadcast(deref(c.rowStart)), c.chi), k.at(c.row, i*recordBytes+slotRadius)
		k.addUnpacked(element, sum)
		k.move(radius, k.multiplyAdd(element, element, radius))
		k.word(opAddWord, c.rowStart, k.rowBytes)
	}
}

// addUnpacked adds a packed vector to the points that it was kept for, and subtracts it
// from those that mirror them.
func (k *kernel) addUnpacked(whole, packed vector) {
	perRun := runBytes / k.bytes
	for i, part := range whole {
		run, op := i/perRun, opAdd
		if run%2 == 1 {
			op = opSubtract
		}
		k.emit(op, part, part, packed[run/2*perRun+i%perRun])
	}
}
