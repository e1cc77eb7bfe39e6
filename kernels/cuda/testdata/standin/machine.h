// The machine that the stand-in's driver, its processor and the translated kernels share.
// internal/dev/ptx writes the kernels in these terms.
#pragma once

// The types of PTX.
using pred = bool;
using s16 = short;
using s32 = int;
using s64 = long long;
using u16 = unsigned short;
using u32 = unsigned;
using u64 = unsigned long long;
using b16 = u16;
using b32 = u32;
using b64 = u64;
using f32 = float;

#define INLINE inline __attribute__((always_inline))

// Space is a run of memory, addressed from zero.
struct Space {
    char* data;
    u64 size;
};

// Global memory has a slot of 2⁴⁰ addresses for each allocation. They are not
// canonical on the host, so using one there crashes.
struct Global {
    static constexpr u64 slotBits = 40, firstSlot = 0x012300, slots = 8;
    Space allocations[slots];

    // from is the rest of the allocation that holds an address. It is empty outside them all.
    INLINE Space from(u64 address) const {
        const u64 slot = (address >> slotBits) - firstSlot, offset = address % (1ULL << slotBits);
        if (slot >= slots || offset >= allocations[slot].size) return {};
        return {allocations[slot].data + offset, allocations[slot].size - offset};
    }
};
extern Global global;

struct Thread {
    const u64* parameters;
    u32 index, block;
    char* shared;
};

// Each translated kernel is a library that exports one of these as "kernel".
struct Kernel {
    const char* name;
    void (*run)(const Thread&);
    u32 threads, parameters, sharedBytes;
};

// A thread calls these, with the instructions that it has run since the last call.
void barrier(u64 instructions);
void finish(u64 instructions);
[[noreturn]] void fault(const char* cause);

// Outcome is how a launch ended. warpInstructions counts, from each barrier to the
// next, the instructions of the busiest thread in each warp of 32.
struct Outcome {
    const char* fault;
    u64 warpInstructions;
};
Outcome runGrid(const Kernel& kernel, u32 blocks, const u64* parameters);

// The rest is for the kernels.

template <typename To, typename From> INLINE constexpr To as(From x) { return __builtin_bit_cast(To, x); }

template <typename T> constexpr T unwritten = T(-1);
template <> constexpr f32 unwritten<f32> = __builtin_nanf("");

// A generic address of shared memory. No known instruction can follow one.
constexpr u64 sharedWindow = 1ULL << 63;

template <u64 N> struct Local : Space {
    alignas(16) char bytes[N + 1];
    Local() : Space{bytes, N} { __builtin_memset(bytes, 0xff, N); }
};

template <typename T> INLINE T& at(const Space& space, u64 address) {
    if (address >= space.size - space.size % sizeof(T) || address % sizeof(T)) fault("a thread went outside its buffer");
    return *reinterpret_cast<T*>(space.data + address);
}

// Inlining this one would double the time to compile.
template <typename T> __attribute__((noinline)) T& at(const Global& memory, u64 address) {
    const Space rest = memory.from(address);
    if (rest.size < sizeof(T) || address % sizeof(T)) fault("a thread went outside its buffer");
    return *reinterpret_cast<T*>(rest.data);
}

// Given one NaN, these return the other number.
template <typename T> INLINE T least(T a, T b) { return a < b || b != b ? a : b; }
template <typename T> INLINE T greatest(T a, T b) { return a > b || b != b ? a : b; }

// A shift by the whole width or more counts as one by the width.
template <typename T> INLINE T shiftLeft(T x, u32 by) { return by < 8 * sizeof(T) ? x << by : 0; }
template <typename T> INLINE T shiftRight(T x, u32 by) { return by < 8 * sizeof(T) ? x >> by : x >> (8 * sizeof(T) - 1) >> 1; }

INLINE s32 quotient(s32 a, s32 b) {
    if (b == 0) fault("a thread divided by zero");
    return s64(a) / b;
}
