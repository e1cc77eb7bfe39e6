// One face of a search, in float32. It follows face.go, ordering.go, hessian.go,
// ascent.go and objective.go of package engine, which explain the formulas and the
// constants. It leaves out twins.go, which few studies need, and proposal.go, whose
// arithmetic would all fall to one thread.
//
// Nothing here bears on accuracy, because the engine judges the final sums itself.
// Where the two disagree, the engine only has more to finish.

// room is kernels.MaxProblemOutcomes.
constexpr int room = 8;
constexpr float huge = 1e30f;

// One thread runs these loops, so short code is worth more than unrolled code.
#define EACH(i, n) _Pragma("unroll 1") for (int i = 0; i < (n); i++)
#define INLINE __device__ __forceinline__

// Triangle is a lower triangular or a symmetric matrix.
struct Triangle {
    float elements[room * (room + 1) / 2];

    INLINE float& operator()(int row, int column) { return elements[row * (row + 1) / 2 + column]; }
    INLINE float operator()(int row, int column) const { return elements[row * (row + 1) / 2 + column]; }
    INLINE float rowTimes(int row, const float* x, int m) const {
        float sum = 0;
        EACH(i, m) sum = fmaf((*this)(max(row, i), min(row, i)), x[i], sum);
        return sum;
    }
};

// Problem is kernels.Problem.
struct Problem {
    int m, maxGroups;
    float df, alpha, critical, levelError, sizeError, inverseRootDF;
    float k[room], correlation[room][room];

    // Package wire gives the order of the numbers.
    static constexpr int scalars = 5;
    static INLINE int chiOffset(int m) { return scalars + m + m * m; }

    INLINE void read(Global<const float> numbers) {
        df = numbers[0], alpha = numbers[1], critical = numbers[2], levelError = numbers[3], sizeError = numbers[4];
        inverseRootDF = 1 / sqrtf(df);
        EACH(i, m) {
            k[i] = numbers[scalars + i];
            EACH(j, m) correlation[i][j] = numbers[scalars + m + i * m + j];
        }
    }

    // studentExponent is log(1 + t²/ν).
    INLINE float studentExponent(float t) const {
        const float x = t * t / df;
        return x < 0.01f ? x * (1 - x / 2) : logarithm(1 + x);
    }

    // studentDensity has Stirling's series for its constant, good to 0.5% from 2 df on.
    INLINE float studentDensity(float t) const {
        return densityAtZero * (1 - (0.25f - 0.03125f / df) / df) * exponential(-(df + 1) / 2 * studentExponent(t));
    }

    INLINE float passingDepth(float halfWidth, float t) const {
        constexpr float minHalfInterval = 0.01f, maxDeviate = 5;
        const float z = sqrtf((df - 0.5f) * studentExponent(t));
        if (halfWidth - z < minHalfInterval || z > maxDeviate) return fminf(halfWidth, z);
        float near, far;
        const float mass = cdf(-z, near) - cdf(z - 2 * halfWidth, far);
        return clamp(densityAtZero * (near - far) / mass, 0, halfWidth);
    }

    INLINE float sdGivenClosest(int j) const {
        float closest = 0;
        EACH(i, m) if (i != j) closest = fmaxf(closest, correlation[j][i] * correlation[j][i]);
        return sqrtf(1 - closest);
    }
};

// Scratch is two vectors for any function's own use. Shared memory keeps them off the stack.
struct Scratch {
    float a[room], b[room];
};

constexpr float smoothPivot = 0.12f, negligibleSum = 1e-20f, maxTrustRadius = 1, slopeError = 0.02f, unseenPoints = 4;
constexpr int minGroups = 4;

// kendall is (2/π)·asin(x), to 5e-5 (Abramowitz and Stegun, 4.4.45).
INLINE float kendall(float x) {
    const float size = fminf(fabsf(x), 1);
    const float tau = 1 - 0.63661977f * sqrtf(1 - size) * (1.5707288f + size * (-0.2121144f + size * (0.0742610f - size * 0.0187293f)));
    return x < 0 ? -tau : tau;
}

INLINE float rootBound(float r) { return r > 0 ? r * (1 + slopeError + r) : r / (1 + slopeError - r); }

// Face has its vectors in the order of integration.
struct Face {
    // A face is stale while its estimate is not that of the current search.
    int isOpen, stale, exhausted, hasCurvature;
    int h, boundary, order[room], steps;
    Triangle factor, concordance, invHessian;
    float leastPivot, t, depth, mean[room], meanPerDepth[room];
    float trustRadius, lastPositiveT, lastZeroT;

    // sums is over so many groups, at t and mean, and total is its values' sum.
    int groups;
    float sums[sumCount(room)], total;
    float power, powerError, decayRate, gradient[room], gapBound, gap;
    float optimum, samplingError, below, above, perLogPower, residual;

    INLINE float conditional(const Problem& p, int i, int c) const {
        return p.correlation[order[i]][order[c]] - p.correlation[h][order[i]] * p.correlation[h][order[c]];
    }

    // open reports false for a face whose integrand needs smoothing, which is the host's work.
    INLINE bool open(const Problem& p, int outcome, float critical, Scratch& scratch) {
        h = outcome, t = critical, isOpen = true, groups = 0;
        if (!orderAndFactor(p, scratch)) return false;
        constexpr float alignedSD = 0.55f, maxAlignment = 4, collinearShare = 0.2f, collinearConcordance = 0.2f;
        depth = p.passingDepth(p.k[h], t);
        EACH(i, p.m) {
            const float rho = p.correlation[h][order[i]], w = fmaxf(0, 1 - sqrtf(1 - rho * rho) / alignedSD);
            meanPerDepth[i] = rho * (1 - w);
            mean[i] = meanPerDepth[i] * depth + rho * w * fminf(fminf(p.k[order[i]], p.k[h]), depth + maxAlignment);
            if (order[i] == h) boundary = i, mean[i] = p.k[h];
            scratch.a[i] = conditional(p, i, i);
            EACH(c, i) {
                const float scale = scratch.a[i] * scratch.a[c];
                const float given = scale > 0 ? conditional(p, i, c) / sqrtf(scale) : 0, plain = p.correlation[order[i]][order[c]];
                const float tau = kendall(given);
                concordance(i, c) = tau * tau * tau * (1 - given * given < collinearShare * (1 - plain * plain) ? collinearConcordance : 1);
            }
            concordance(i, i) = 1;
        }
        restart();
        return true;
    }

    INLINE bool orderAndFactor(const Problem& p, Scratch& scratch) {
        constexpr float twinCorrelation = 0.999f, minWidthShare = 0.2f, minPivot = 1e-5f;
        float* const variance = scratch.a;
        int next = h;
        EACH(j, p.m) {
            order[j] = j, variance[j] = 1;
            if (fabsf(p.correlation[h][j]) > twinCorrelation && p.k[j] < p.k[next]) next = j;
        }
        leastPivot = 1;
        EACH(c, p.m) {
            const int chosen = order[next];
            order[next] = order[c], order[c] = chosen;
            EACH(i, c) {
                const float element = factor(next, i);
                factor(next, i) = factor(c, i), factor(c, i) = element;
            }
            const float pivot = factor(c, c) = fmaxf(sqrtf(fmaxf(variance[chosen], 0)), minPivot);
            if (pivot < smoothPivot && pivot < smoothPivot * p.sdGivenClosest(chosen)) return false;
            leastPivot = fminf(leastPivot, pivot);
            float least = huge;
            next = c + 1;
#pragma unroll 1
            for (int i = c + 1; i < p.m; i++) {
                const int j = order[i];
                float element = p.correlation[j][chosen];
                EACH(earlier, c) element = fmaf(-factor(i, earlier), factor(c, earlier), element);
                const float bound = sqrtf(fmaxf(variance[j], 0));
                factor(i, c) = element = clamp(element / pivot, -bound, bound);
                variance[j] = fmaf(-element, element, variance[j]);
                const float width = fmaxf(p.k[j] - t, minWidthShare * p.k[j]);
                const float ratio = width * width / fmaxf(variance[j], minPivot * minPivot);
                if (ratio < least) next = i, least = ratio;
            }
        }
        // The variance of so close a pair has few digits left in float32.
        constexpr float minResolvedPivot = 0.005f;
        return leastPivot >= minResolvedPivot;
    }

    INLINE void restart() {
        stale = true, hasCurvature = false;
        trustRadius = maxTrustRadius, steps = 0, lastPositiveT = 0, lastZeroT = huge;
    }

    INLINE bool steep() const { return leastPivot < smoothPivot; }

    INLINE int firstGroups() const {
        constexpr int glanceGroups = 2, pointsOnEdge = 8, maxFirstGroups = 256;
        if (!steep()) return glanceGroups;
        int first = minGroups;
#pragma unroll 1
        while (first < maxFirstGroups && first * groupSize * leastPivot < pointsOnEdge) first *= 2;
        return first;
    }

    INLINE int moreGroups(float target, float quadrupleAbove) const {
        constexpr float quadrupleFew = 2;
        if (groups != minGroups && (groups < minGroups || steep())) return 2 * groups;
        return (samplingError > (groups == minGroups ? quadrupleFew : quadrupleAbove) * target ? 4 : 2) * groups;
    }

    INLINE void moveTo(const Problem& p, float critical) {
        constexpr float staleCurvature = 0.05f;
        const float newDepth = p.passingDepth(p.k[h], critical);
        EACH(i, p.m) mean[i] = fmaf(meanPerDepth[i], newDepth - depth, mean[i]);
        if (fabsf(critical - t) > staleCurvature) hasCurvature = false;
        t = critical, depth = newDepth;
    }

    // findStep sets step to the next move in the means.
    INLINE void findStep(int m, float* step) const {
        float longest = trustRadius;
        EACH(i, m) {
            step[i] = power > 0 && i != boundary ? invHessian.rowTimes(i, gradient, m) : 0;
            longest = fmaxf(longest, fabsf(step[i]));
        }
        EACH(i, m) step[i] = clamp(step[i] * (trustRadius / longest), -trustRadius, trustRadius);
    }

    INLINE void shortenSteps(int m, const float* undone) {
        constexpr float minUndoneStep = 1e-4f;
        float longest = minUndoneStep;
        EACH(i, m) longest = fmaxf(longest, fabsf(undone[i]));
        trustRadius = longest / 2;
    }

    // slopeAt is ∂log p/∂μ at place i, from sums whose values add to sum.
    INLINE float slopeAt(int m, int i, const float* from, float sum) const {
        return i == boundary ? 0 : -(from[replicates + 1 + i] + from[replicates + 1 + m + i]) / sum;
    }

    // updateInvHessian learns from a step that led to the fresh sums.
    INLINE void updateInvHessian(int m, const float* step, const float* fresh, float freshTotal, Scratch& scratch) {
        constexpr float minSlopeDrop = 0.02f;
        float *const y = scratch.a, *const w = scratch.b;
        float sy = 0, sg = 0, wy = 0;
        EACH(i, m) {
            y[i] = gradient[i] - slopeAt(m, i, fresh, freshTotal);
            sy = fmaf(step[i], y[i], sy), sg = fmaf(step[i], gradient[i], sg);
        }
        if (!(sy > fmaxf(minSlopeDrop * sg, 0))) return;
        EACH(i, m) w[i] = invHessian.rowTimes(i, y, m) / sy, wy = fmaf(w[i], y[i], wy);
        const float scale = (1 + wy) / sy;
        EACH(i, m) EACH(c, i + 1) invHessian(i, c) += (scale * step[i] - w[i]) * step[c] - step[i] * w[c];
    }

    // readSums sets all that follows from the sums, whatever the objective.
    INLINE void readSums(const Problem& p, Scratch& scratch) {
        constexpr float confidenceFactor = 3.05f, emptyError = 0.1f, glanceWidening = 1.4f, minDecayRate = 1e-6f;
        const float n = groups * groupSize;
        float squares = 0;
        EACH(r, replicates) squares = fmaf(sums[r] - total / replicates, sums[r] - total / replicates, squares);
        power = total / n, powerError = confidenceFactor * sqrtf(squares * (replicates / (replicates - 1.0f))) / n;
        if (total < negligibleSum) {
            power = gapBound = gap = 0, powerError = emptyError / n;
            return;
        }
        if (groups < minGroups) powerError *= glanceWidening;
        if (steep()) powerError = fmaxf(powerError, unseenPoints * power / n);
        decayRate = fmaxf(-sums[replicates] * p.inverseRootDF / total, minDecayRate);
        lastPositiveT = t;
        if (steps == 0 && !steep()) hasCurvature = false;
        boundGap(p, scratch);
    }

    static INLINE float siteVariance(float hazard, float sd, float weight) {
        constexpr float hazardSquaredWeight = 3;
        return sd / (hazard * (weight + hazardSquaredWeight * hazard * sd));
    }

    // boundGap guesses the gap from the Hessian's model, as the host will, and not from BFGS.
    INLINE void boundGap(const Problem& p, Scratch& scratch) {
        constexpr float hazardWeight = 1.7f, stepHazardWeight = 2.5f, minHazard = 1e-7f, maxSharedVariance = 4;
        constexpr float gapInflation = 5, maxGapInflation = 1.5f;
        float *const sharedSD = scratch.a, *const stepScale = scratch.b;
        float q = 0;
        EACH(i, p.m) {
            gradient[i] = slopeAt(p.m, i, sums, total);
            const float variance = conditional(p, i, i);
            float site = 0;
            stepScale[i] = 1;
            if (i != boundary && variance > 0) {
                const float hazard = fmaxf((fabsf(sums[replicates + 1 + i]) + fabsf(sums[replicates + 1 + p.m + i])) / total, minHazard);
                site = siteVariance(hazard, sqrtf(variance), hazardWeight);
                if (!hasCurvature && !steep()) stepScale[i] = sqrtf(siteVariance(hazard, factor(i, i), stepHazardWeight) / site);
            }
            sharedSD[i] = sqrtf(clamp(maxSharedVariance * variance, 0, site));
            EACH(c, i + 1) {
                const float covariance = conditional(p, i, c), sites = c == i ? site : sharedSD[i] * sharedSD[c] * concordance(i, c);
                q = fmaf((c == i ? 1 : 2) * gradient[i] * gradient[c], covariance + sites, q);
                if (!hasCurvature) invHessian(i, c) = fmaf(stepScale[i] * stepScale[c], sites, covariance);
            }
        }
        hasCurvature = true, q = fmaxf(q, 0);
        gap = q / 2, gapBound = q * (1 + fminf(gapInflation * q, maxGapInflation));
    }

    INLINE void estimatePower() {
        constexpr float maxGap = 1, maxGapBound = 50;
        optimum = power * exponential(fminf(gap, maxGap)), samplingError = powerError, perLogPower = power;
        below = optimum - power, above = power * exponential(fminf(gapBound, maxGapBound)) - optimum;
        residual = 0, exhausted = false;
    }

    INLINE void estimateRoot(const Problem& p) {
        constexpr float noRoot = -1, sparseError = 0.5f, sparsePasses = 10, maxSparseElasticity = 6;
        residual = 0, exhausted = power == 0 && t == 0;
        if (power == 0) {
            optimum = noRoot, above = t > 0 ? t - noRoot : 0, samplingError = below = perLogPower = 0;
            return;
        }
        const float r = logarithm(power / p.alpha), relativeError = powerError / power;
        perLogPower = 1 / decayRate;
        optimum = t + (r + gap) * perLogPower, samplingError = relativeError * perLogPower;
        if (relativeError > sparseError && p.alpha * (groups * groupSize) < sparsePasses) {
            samplingError = fmaxf(samplingError, t * relativeError / maxSparseElasticity);
        }
        below = fmaxf((rootBound(-r) + r + gap) * perLogPower, fminf((exponential(-r) - 1 + r) * perLogPower, optimum));
        above = (rootBound(r + gapBound) - r - gap) * perLogPower;
        if (r + gap < 0 && t == 0) {
            above = gapBound * perLogPower, below = 0;
        } else if (r + gap < 0 || t < p.critical) {
            residual = r + gap;
        }
    }

    // report writes a kernels.Face.
    INLINE void report(int m, Global<float> out) const {
        out[0] = groups, out[1] = t;
        const auto outSums = out + (2 + 3 * m);
        EACH(r, replicates + 1) outSums[r] = sums[r];
        EACH(i, m) {
            const int j = order[i];
            out[2 + j] = mean[i], out[2 + m + j] = i, out[2 + 2 * m + j] = factor(i, i);
            outSums[replicates + 1 + j] = sums[replicates + 1 + i], outSums[replicates + 1 + m + j] = sums[replicates + 1 + m + i];
        }
    }
};
