// The integrand of package kernels and its derivatives, with the arithmetic of
// cpu/scalar.go. A block has a thread for each point of a group.

#include "normal.cuh"

template <typename T> using Global = T* __restrict__;

constexpr int maxOutcomes = 32;
constexpr int replicates = 16;
constexpr int groupSize = 64;

// Tilt is kernels.Tilt.
struct Tilt {
    float mean, rate, linear, square, perMean, slope, curve;
};

// Proposal is the rest of kernels.Proposal, whose Factor is the Block's and whose means
// are taken from its limits. Each thread adds to its own element of controls.
template <int N> struct Proposal {
    float scale[N][N], logWeight, control, controls[groupSize];
    Tilt tilts[N];
};

// Block is the shared memory of a kernel for up to N outcomes.
template <int N> struct Block {
    float lower[N], upper[N], inversePivot[N], factor[N][N];
    // Each thread adds to its own column. The rows are the value, the slope and
    // then the limits; the padding keeps them on different banks.
    float sums[2 + 2 * N][groupSize + 1];
    Proposal<N> proposal;
};

// Outcome is what the forward pass leaves for the backward pass.
struct Outcome {
    float radius, shift, lowDensity, highDensity, inverseMass;
    // z on the way forward, then the derivative in the shift.
    float draw;
};

// outcomeCount is a constant in every kernel but the largest, so that the loops
// unroll and the arrays live in registers.
template <int N> __device__ __forceinline__ int outcomeCount(int given) { return N < maxOutcomes ? N : given; }

// groupLength is points.GroupLength, and sumCount is kernel.Sums without the controls.
__device__ constexpr int groupLength(int m) { return (m + m * (m + 1) / 2) * groupSize; }
__device__ constexpr int sumCount(int m) { return replicates + 1 + 2 * m; }

// Integrand evaluates one thread's points, for N outcomes in a block with Room for them.
// It uses the proposal only if it is Proposed.
template <int N, int Room, bool Proposed> struct Integrand {
    Block<Room>& block;
    const int given, terms;
    const float critical;
    Outcome outcomes[N];

    // wishart sets each radius to the squared length of that row of L·A.
    __device__ __forceinline__ void wishart(Global<const float> chi, Global<const float> point) {
        const int m = outcomeCount<N>(given);
#pragma unroll
        for (int j = 0; j < m; j++) outcomes[j].radius = 0;
        int first = m;
#pragma unroll
        for (int c = 0; c < m; c++) {
            float bartlett[N];
            const float score = point[first * groupSize];
            float diagonal = 0;
#pragma unroll 1
            for (int i = 0; i < terms; i++) diagonal = fmaf(diagonal, score, chi[c * terms + i]);
#pragma unroll
            for (int j = c; j < m; j++) {
                bartlett[j] = j == c ? diagonal : point[(first + j - c) * groupSize];
                float element = 0;
#pragma unroll
                for (int k = c; k <= j; k++) element = fmaf(Proposed ? block.proposal.scale[j][k] : block.factor[j][k], bartlett[k], element);
                outcomes[j].radius = fmaf(element, element, outcomes[j].radius);
            }
            first += m - c;
        }
    }

    // forward returns the point's weight times each conditional probability, and the
    // proposal's weight. It adds the point's control variate to the thread's.
    __device__ __forceinline__ float forward(Global<const float> point) {
        const int m = outcomeCount<N>(given);
        float value = point[0], logWeight = 0, control = 0;
#pragma unroll
        for (int j = 0; j < m; j++) {
            Outcome& o = outcomes[j];
            float shift = 0;
#pragma unroll
            for (int k = 0; k < j; k++) shift = fmaf(block.factor[j][k], outcomes[k].draw, shift);
            if constexpr (Proposed) {
                const Tilt& tilt = block.proposal.tilts[j];
                const float excess = fmaf(tilt.perMean, o.radius, -1);
                control = fmaf(fmaf(tilt.curve, excess, tilt.slope), excess, control);
                logWeight = fmaf(fmaf(tilt.square, shift, tilt.linear), shift, fmaf(tilt.rate, o.radius, logWeight));
                o.shift = shift;
            }
            o.radius = sqrtf(o.radius);
            const float low = cdf(fmaf(critical, o.radius, block.lower[j] - shift) * block.inversePivot[j], o.lowDensity);
            float mass = cdf(fmaf(-critical, o.radius, block.upper[j] - shift) * block.inversePivot[j], o.highDensity) - low;
            value *= mass;
            if (value < 1e-25f) {
                mass = value = o.inverseMass = 0;
            } else {
                o.inverseMass = densityAtZero * (1 / mass);
            }
            o.draw = j < m - 1 ? quantile(fmaf(point[(1 + j) * groupSize], mass, low)) : 0;
        }
        if constexpr (Proposed) {
            constexpr float maxLogWeight = 45;
            block.proposal.controls[threadIdx.x] += fmaf(point[0], block.proposal.control + control, -1);
            value *= power2(2 * halfLog2E * clamp(block.proposal.logWeight + logWeight, -maxLogWeight, maxLogWeight));
        }
        return value;
    }

    // backward adds the integrand and its derivatives to the thread's sums.
    __device__ __forceinline__ void backward(Global<const float> point, float value) {
        const int m = outcomeCount<N>(given);
        float slope = 0;
#pragma unroll
        for (int j = m - 1; j >= 0; j--) {
            Outcome& o = outcomes[j];
            float byDraw = 0;
#pragma unroll
            for (int later = j + 1; later < m; later++) byDraw = fmaf(block.factor[later][j], outcomes[later].draw, byDraw);
            const float viaDraw = j < m - 1 ? byDraw * power2(halfLog2E * o.draw * o.draw) : 0;
            float both = value * o.inverseMass;
            if (j < m - 1) both = fmaf(viaDraw, point[(1 + j) * groupSize], both);
            const float low = (both - viaDraw) * o.lowDensity * block.inversePivot[j];
            const float high = both * o.highDensity * block.inversePivot[j];
            o.draw = low - high;
            if constexpr (Proposed) {
                const Tilt& tilt = block.proposal.tilts[j];
                o.draw = fmaf(value, fmaf(2 * tilt.square, o.shift, tilt.linear), o.draw);
            }
            slope = fmaf(low + high, o.radius, slope);
            block.sums[2 + j][threadIdx.x] -= low;
            block.sums[2 + m + j][threadIdx.x] += high;
        }
        block.sums[0][threadIdx.x] += value;
        block.sums[1][threadIdx.x] -= slope;
    }

    // add adds the thread's point of each of the groups that begin at points.
    __device__ __forceinline__ void add(Global<const float> chi, Global<const float> points, unsigned groups) {
        const int m = outcomeCount<N>(given);
#pragma unroll 1
        for (unsigned group = 0; group < groups; group++) {
            const auto point = points + (group * groupLength(m) + threadIdx.x);
            wishart(chi, point);
            backward(point, forward(point));
        }
    }
};

// reduce adds the threads' columns, from left to right.
template <int N> __device__ __forceinline__ void reduce(const Block<N>& block, int m, float* out) {
    for (int i = threadIdx.x; i < sumCount(m); i += groupSize) {
        float sum = 0;
        if (i < replicates) {
            for (int thread = i; thread < groupSize; thread += replicates) sum += block.sums[0][thread];
        } else {
            for (int thread = 0; thread < groupSize; thread++) sum += block.sums[1 + i - replicates][thread];
        }
        out[i] = sum;
    }
}
