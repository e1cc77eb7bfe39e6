// The normal distribution, by the approximations of cpu/normal.go. CUDA's own
// functions use approximate instructions, whose bits may differ between GPUs.

#include "coefficients.cuh"

constexpr int mantissaBits = 23;
// Adding roundingShift leaves a float's nearest integer in its low bits.
constexpr float roundingShift = 3 << 22;
constexpr float halfLog2E = 0.72134752044f;
constexpr float densityAtZero = 0.39894228040f;
constexpr float rootOfHalf = 0.70710678119f;

// power2 is 2ˣ, for |x| < 126.
__device__ __forceinline__ float power2(float x) {
    const float whole = x + roundingShift;
    const unsigned scale = __float_as_uint(whole) << mantissaBits;
    return __uint_as_float(__float_as_uint(exp2Polynomial(x - (whole - roundingShift))) + scale);
}

// cdf returns Φ(x) and sets gaussian to exp(−x²/2), with x held within maxLimit.
__device__ __forceinline__ float cdf(float x, float& gaussian) {
    const float size = fabsf(x) > maxLimit ? maxLimit : fabsf(x);
    gaussian = power2(-halfLog2E * size * size);
    const float tail = gaussian * millsPolynomial(millsPivot * (1 / (millsPivot + size)));
    return x < 0 ? tail : 1 - tail;
}

// log2Scaled is log₂(x·2ⁿ), for a positive normal x.
__device__ __forceinline__ float log2Scaled(float x, int n) {
    const unsigned bits = __float_as_uint(x);
    const int exponent = int(bits - __float_as_uint(rootOfHalf)) >> mantissaBits;
    const float mantissa = __uint_as_float(bits - (unsigned(exponent) << mantissaBits)) - 1;
    return fmaf(mantissa, log2Polynomial(mantissa), float(exponent + n));
}

// quantile is Φ⁻¹(p), for p from Φ(−maxLimit) to 1.
__device__ __forceinline__ float quantile(float p) {
    if (p > maxProbability) p = maxProbability;
    const float w = log2Scaled(p * (1 - p), 2);
    return (p - 0.5f) * quantileNumerator(w) * (1 / quantileDenominator(w));
}

// clamp also turns NaN into high, which keeps it out of an answer.
__device__ __forceinline__ float clamp(float x, float low, float high) { return fmaxf(low, fminf(x, high)); }

__device__ __forceinline__ float exponential(float x) { return power2(2 * halfLog2E * clamp(x, -80, 80)); }
__device__ __forceinline__ float logarithm(float x) { return log2Scaled(x, 0) * (0.5f / halfLog2E); }
