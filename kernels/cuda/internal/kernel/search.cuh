// The branch and bound of package engine's search.go, stopping.go and refine.go, first
// for the root and then for the size. One thread runs it, and it returns whenever it needs
// an integral, which the whole block then computes.

constexpr int none = -1;
// A search gives up after budgetCaps times the cap of one integral, so that no
// problem holds up its launch for long.
constexpr int budgetCaps = 8;
// The device aims at this share of the allowed error, so that rounding cannot make
// the host's judgement differ.
constexpr float aimShare = 0.97f;

// These give the layout of kernels.Problem's Answer.
INLINE int faceLength(int m) { return 2 + 3 * m + sumCount(m); }
INLINE int answerLength(int m) { return 1 + 2 * m * faceLength(m); }

struct Search {
    Problem problem;
    Face faces[room];
    Scratch scratch;
    enum Goal { root, size } goal;
    // Faces are opened at openingT: the narrowest alone, and then all.
    int narrowest, allOpen;
    float openingT;
    // These count groups: of all the searches, and of those before this one.
    int spent, spentBefore;

    // The integral that is wanted, and its sums.
    int current, firstGroup, endGroup;
    float fresh[sumCount(room)];

    // A step in the means is judged by the next sums: exactly if they are over the same
    // points, and else by whether they fall below lowerBound.
    enum { noTrial, exactTrial, roughTrial } trial;
    float step[room], previousMean[room], lowerBound;

    INLINE void start(Global<const float> numbers, int m, int maxGroups) {
        constexpr float newtonStart = 0.68f;
        problem.m = m, problem.maxGroups = maxGroups;
        problem.read(numbers);
        goal = root, narrowest = spent = spentBefore = 0, allOpen = false, current = none, trial = noTrial;
        EACH(h, m) {
            faces[h].isOpen = false;
            if (problem.k[h] < problem.k[narrowest]) narrowest = h;
        }
        openingT = fminf(problem.critical, newtonStart * problem.k[narrowest]);
    }

    // advance takes in the fresh sums, and asks for the next or sets current to none.
    INLINE void advance(Global<float> answer) {
        if (current != none && !absorb(faces[current])) return;
        current = none;
#pragma unroll 1
        while (openFaces() && !askForStale()) {
            const Move move = spent - spentBefore < budgetCaps * problem.maxGroups ? assess() : ended;
            if (move == asked || (move == ended && !endSearch(answer))) break;
        }
        answer[0] = spent;
    }

    INLINE void ask(int h, int first, int end) {
        current = h, firstGroup = first, endGroup = min(end, problem.maxGroups);
        spent += endGroup - first;
    }

    // openFaces opens the faces that are due, and reports whether the device can search them.
    INLINE bool openFaces() {
        EACH(h, problem.m) {
            if (!faces[h].isOpen && (allOpen || h == narrowest) && !faces[h].open(problem, h, openingT, scratch)) return false;
        }
        return true;
    }

    INLINE bool askForStale() {
        EACH(h, problem.m) {
            if (const Face& f = faces[h]; f.isOpen && f.stale) {
                ask(h, f.groups, max(f.groups, f.firstGroups()));
                return true;
            }
        }
        return false;
    }

    // endSearch reports the faces. It starts the search for the size, if that is still wanted.
    INLINE bool endSearch(Global<float> answer) {
        const int m = problem.m;
        EACH(h, m) if (faces[h].isOpen) faces[h].report(m, answer + (1 + (goal * m + h) * faceLength(m)));
        if (goal == size || problem.sizeError == 0) return false;
        goal = size, spentBefore = spent;
        EACH(h, m) {
            if (Face& f = faces[h]; f.isOpen) {
                if (f.t != problem.critical) f.moveTo(problem, problem.critical), f.groups = 0;
                f.restart();
            }
        }
        return true;
    }

    // absorb renews a face's estimate. It reports false if it has asked for other sums instead.
    INLINE bool absorb(Face& f) {
        constexpr float sumRounding = 2e-6f;
        const int m = problem.m, onTrial = trial;
        trial = noTrial;
        if (firstGroup > 0) EACH(i, sumCount(m)) fresh[i] += f.sums[i];
        float total = 0;
        EACH(r, replicates) total += fresh[r];
        if (onTrial == exactTrial) {
            if (total >= negligibleSum) f.updateInvHessian(m, step, fresh, total, scratch);
            if (total < f.total * (1 - sumRounding)) {
                EACH(i, m) f.mean[i] = previousMean[i];
                f.shortenSteps(m, step);
                return true;
            }
            f.trustRadius = fminf(2 * f.trustRadius, maxTrustRadius);
        }
        EACH(i, sumCount(m)) f.sums[i] = fresh[i];
        f.total = total, f.groups = endGroup, f.stale = false;
        f.readSums(problem, scratch);
        goal == root ? f.estimateRoot(problem) : f.estimatePower();
        if (onTrial == roughTrial && f.optimum - f.gap * f.perLogPower < lowerBound) {
            EACH(i, m) f.mean[i] -= step[i];
            f.shortenSteps(m, step);
            ask(current, 0, endGroup);
            return false;
        }
        return true;
    }

    INLINE float allowedError(float value) const {
        constexpr float separation = 1.5f, clearlyNegative = -0.001f;
        if (goal == size) return aimShare * problem.sizeError;
        const float forSign = fabsf(value) / separation;
        return aimShare * (value < clearlyNegative ? forSign : fminf(forSign, problem.levelError / problem.studentDensity(value)));
    }

    enum Move { asked, opened, ended };

    // assess mirrors the host's stopping test for plain sums, and makes the move that it calls for.
    INLINE Move assess() {
        constexpr int reliableGroups = 16;
        constexpr float tieShare = 0.5f, tieWidening = 0.1f, pruningWidening = 0.6f, settledLogPower = 0.05f;
        constexpr float kinkPivot = 0.03f, kinkGaps = 2, ridgePivot = 0.35f, nearMaximum = 0.003f;
        constexpr float earlyWidening = 2, deficitShare = 0.7f;
        int incumbent = narrowest, challenger = none;
        EACH(h, problem.m) if (faces[h].isOpen && faces[h].optimum > faces[incumbent].optimum) incumbent = h;
        const Face& best = faces[incumbent];
        const float upperLimit = goal == root ? problem.critical : problem.alpha;
        const float value = fminf(best.optimum, upperLimit), allowed = allowedError(value), headroom = upperLimit - value;
        float tied = 1, challengerBound = value + allowed;
        EACH(h, problem.m) {
            const Face& f = faces[h];
            if (!f.isOpen || h == incumbent) continue;
            if (f.optimum > best.optimum - tieShare * best.samplingError) tied++;
            float upper = f.optimum + f.above + f.samplingError + pruningWidening * fmaxf(0, f.samplingError - allowed);
            if (f.leastPivot < ridgePivot) upper += kinkGaps * fmaxf(0, f.gapBound - (f.leastPivot < kinkPivot ? 0 : nearMaximum)) * f.perLogPower;
            upper = fminf(upper, upperLimit);
            if (upper > challengerBound && !f.exhausted) challenger = h, challengerBound = upper;
        }
        float bestError = best.samplingError * (1 + tieWidening * logarithm(tied));
        if (best.groups < reliableGroups) bestError = fmaxf(earlyWidening * bestError, unseenPoints * best.perLogPower / (best.groups * groupSize));
        bestError += fmaxf(best.below, best.above);
        const bool bestDone = best.exhausted || (bestError <= allowed && best.groups >= minGroups);
        const bool settled = best.power > 0 && best.above + best.below <= fmaxf(best.samplingError, settledLogPower * best.perLogPower);
        if (!allOpen && headroom > allowed && (bestDone || (settled && headroom > allowed + bestError))) {
            allOpen = true, openingT = goal == root ? clamp(value, 0, upperLimit) : problem.critical;
            return opened;
        }
        const bool challenged = challenger != none && (bestDone || challengerBound > value + bestError);
        if (bestDone && !challenged) return ended;
        const int h = challenged ? challenger : incumbent;
        return refine(h, fmaxf(allowed, challenged ? deficitShare * (value - faces[h].optimum) : 0)) ? asked : ended;
    }

    // refine reduces a face's largest error. It reports false at the cap on points.
    INLINE bool refine(int h, float target) {
        constexpr float stepShare = 0.4f, extendShare = 0.4f, quadrupleAfresh = 3, quadrupleExtended = 6;
        constexpr int baseSteps = 12, stepsPerOutcome = 2;
        Face& f = faces[h];
        const float rootError = fabsf(f.residual) * (slopeError + fabsf(f.residual));
        const float optimisationError = (f.gapBound + rootError) * f.perLogPower;
        int groups = f.groups;
        float t = f.t;
        if (f.power == 0 && goal == root) {
            t = backtrack(f);
        } else if (optimisationError > stepShare * fmaxf(f.samplingError, target) && f.steps < baseSteps + stepsPerOutcome * problem.m) {
            f.steps++;
            if (rootError > f.gapBound) t = nextCritical(f);
            else trial = exactTrial;
        } else if (groups >= problem.maxGroups) {
            return false;
        } else if (optimisationError > extendShare * target) {
            groups = f.moreGroups(target, quadrupleAfresh);
            trial = roughTrial, lowerBound = f.optimum - f.below - f.samplingError;
            if (f.residual != 0) t = nextCritical(f);
            f.steps = 0, f.lastZeroT = huge;
        } else {
            f.steps = 0;
            ask(h, groups, f.moreGroups(target, quadrupleExtended));
            return true;
        }
        if (trial != noTrial) {
            f.findStep(problem.m, step);
            EACH(i, problem.m) previousMean[i] = f.mean[i], f.mean[i] += step[i];
        }
        if (t != f.t) f.moveTo(problem, t);
        ask(h, 0, groups);
        return true;
    }

    INLINE float nextCritical(const Face& f) const {
        constexpr float minCriticalRise = 1, towardsZeroPower = 0.75f;
        const float reach = fminf(fmaxf(minCriticalRise, f.t), towardsZeroPower * (f.lastZeroT - f.t));
        return clamp(f.optimum, 0, fminf(problem.critical, f.t + reach));
    }

    INLINE float backtrack(Face& f) const {
        constexpr float leastBacktrack = 0.01f;
        const float t = f.lastPositiveT, k = problem.k[narrowest], half = fminf(f.t, k) / 2;
        f.lastZeroT = f.t, f.lastPositiveT = 0;
        return t > 0 && t < f.t ? t : half > leastBacktrack * k ? half : 0;
    }
};
