// The kernels. A block of integrateN integrates one piece: a task over a few groups
// of points. A block of solve runs all the searches of one problem.
//
// Every operation is correctly rounded, every fused multiply-add is written
// out, and every sum has a fixed order. What a block returns therefore depends
// neither on the rest of the launch nor on the model of GPU.

#include "integrand.cuh"
#include "face.cuh"
#include "search.cuh"

// Piece is kernel.Piece.
struct Piece {
    unsigned task, terms, points, groups;
};

template <int N>
__device__ __forceinline__ void integrate(Block<N>& block, int m, Global<const float> tasks, Global<const Piece> pieces,
                                          Global<const float> points, Global<float> sums) {
    const Piece piece = pieces[blockIdx.x];
    const int thread = threadIdx.x;
    Proposal<N>& proposal = block.proposal;
    // Package wire gives the order of a task's numbers.
    constexpr int tiltLength = sizeof(Tilt) / sizeof(float);
    const unsigned lower = piece.task + 3, upper = lower + m, tilts = upper + m, factor = tilts + tiltLength * m;
    const unsigned scale = factor + m * m, chi = scale + m * m;
    if (thread == 0) proposal.logWeight = tasks[piece.task + 1], proposal.control = tasks[piece.task + 2];
    if (thread < m) {
        const auto tilt = tasks + (tilts + tiltLength * thread);
        proposal.tilts[thread] = {tilt[0], tilt[1], tilt[2], tilt[3], tilt[4], tilt[5], tilt[6]};
        block.lower[thread] = tasks[lower + thread] - tilt[0];
        block.upper[thread] = tasks[upper + thread] - tilt[0];
        block.inversePivot[thread] = 1 / tasks[factor + thread * m + thread];
    }
    for (int i = thread; i < m * m; i += groupSize) {
        block.factor[i / m][i % m] = tasks[factor + i];
        proposal.scale[i / m][i % m] = tasks[scale + i];
    }
    for (int row = 0; row < 2 + 2 * m; row++) block.sums[row][thread] = 0;
    proposal.controls[thread] = 0;
    __syncthreads();

    Integrand<N, N, true>{block, m, int(piece.terms), tasks[piece.task], {}}.add(tasks + chi, points + piece.points, piece.groups);
    __syncthreads();
    const auto out = sums + blockIdx.x * (sumCount(m) + replicates);
    reduce(block, m, out);
    if (thread < replicates) {
        float sum = 0;
        for (int i = thread; i < groupSize; i += replicates) sum += proposal.controls[i];
        out[sumCount(m) + thread] = sum;
    }
}

// Room for 8 blocks on a multiprocessor leaves a thread 128 registers; aiming at
// more, ptxas spills. gorgonia's cu copies 8 bytes for each parameter, hence m's type.
#define KERNEL(N)                                                                                   \
    extern "C" __global__ void __launch_bounds__(groupSize, 8)                                      \
    integrate##N(Global<const float> tasks, Global<const Piece> pieces, Global<const float> points, \
                 Global<float> sums, unsigned long long m) {                                        \
        __shared__ Block<N> block;                                                                  \
        integrate(block, outcomeCount<N>(int(m)), tasks, pieces, points, sums);                     \
    }

KERNEL(1)
KERNEL(2)
KERNEL(3)
KERNEL(4)
KERNEL(5)
KERNEL(6)
KERNEL(7)
KERNEL(8)
KERNEL(32)

// evaluate sets the search's fresh sums, with all the threads of the block.
__device__ __forceinline__ void evaluate(Block<room>& block, Search& search, Global<const float> chi, int terms,
                                         Global<const float> points) {
    const Problem& p = search.problem;
    const Face& f = search.faces[search.current];
    const int m = p.m, thread = threadIdx.x, row = thread / room, column = thread % room;
    if (thread < m) {
        block.lower[thread] = -p.k[f.order[thread]] - f.mean[thread];
        block.upper[thread] = p.k[f.order[thread]] - f.mean[thread];
        block.inversePivot[thread] = 1 / f.factor(thread, thread);
    }
    if (row < m && column <= row) block.factor[row][column] = f.factor(row, column);
    EACH(sum, 2 + 2 * m) block.sums[sum][thread] = 0;
    __syncthreads();

    const float critical = f.t * p.inverseRootDF;
    const auto first = points + search.firstGroup * groupLength(m);
    const unsigned groups = search.endGroup - search.firstGroup;
#define FOR_OUTCOMES(N) if (m == N) Integrand<N, room, false>{block, N, terms, critical, {}}.add(chi, first, groups);
    FOR_OUTCOMES(2) FOR_OUTCOMES(3) FOR_OUTCOMES(4) FOR_OUTCOMES(5) FOR_OUTCOMES(6) FOR_OUTCOMES(7) FOR_OUTCOMES(8)
    __syncthreads();
    reduce(block, m, search.fresh);
    __syncthreads();
}

// The first thread steers the search, and all of them integrate. A piece's groups
// are the most that one integral may use.
extern "C" __global__ void __launch_bounds__(groupSize, 8)
solve(Global<const float> problems, Global<const Piece> pieces, Global<const float> points, Global<float> answers,
      unsigned long long outcomes) {
    __shared__ Block<room> block;
    __shared__ Search search;
    const Piece piece = pieces[blockIdx.x];
    const int m = int(outcomes);
    const auto answer = answers + blockIdx.x * answerLength(m);
#pragma unroll 1
    for (int i = threadIdx.x; i < answerLength(m); i += groupSize) answer[i] = 0;
    if (threadIdx.x == 0) search.start(problems + piece.task, m, piece.groups);
    __syncthreads();
    for (;;) {
        if (threadIdx.x == 0) search.advance(answer);
        __syncthreads();
        if (search.current == none) return;
        evaluate(block, search, problems + (piece.task + Problem::chiOffset(m)), int(piece.terms), points + piece.points);
    }
}
