// Runs a translated kernel on the host. Each thread of a block is a fibre that runs
// until it reaches a barrier.
//
// It is hostile in the ways that a GPU may be: shared memory starts as NaN, and
// blocks and threads run forwards in one launch and backwards in the next. A
// missing barrier or an unwritten value therefore changes the answer.

#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <numeric>
#include <vector>

#include "machine.h"

namespace {

constexpr u32 warpSize = 32, maxThreads = 1024, maxSharedBytes = 48 << 10;

enum class State { waiting, finished };

struct Fibre {
    static constexpr std::size_t stackSize = 64 << 10;
    std::unique_ptr<char[]> stack{new char[stackSize]};
    jmp_buf resume;
    State state;
};

// A fibre's place in memory is part of its saved registers, so none may move.
std::vector<std::unique_ptr<Fibre>> fibres;
jmp_buf scheduler;
alignas(16) char shared[maxSharedBytes];

// The launch in progress, the thread that is running, and each warp's longest run
// since the last barrier.
const Kernel* kernel;
Thread running;
Outcome outcome;
u64 longestRun[maxThreads / warpSize];

// swapcontext would make a system call at each switch.
__attribute__((noinline)) void yield(State state) {
    Fibre& self = *fibres[running.index];
    self.state = state;
    if (!_setjmp(self.resume)) _longjmp(scheduler, 1);
}

__attribute__((noinline)) State resume(u32 thread) {
    running.index = thread;
    if (!_setjmp(scheduler)) _longjmp(fibres[thread]->resume, 1);
    return fibres[running.index]->state;
}

// A fibre serves the thread of the same number in every block.
void runThreads() {
    for (;;) {
        yield(State::finished);
        kernel->run(Thread(running));
    }
}

void addFibre() {
    running.index = fibres.size();
    fibres.push_back(std::make_unique<Fibre>());
    ucontext_t context;
    getcontext(&context);
    context.uc_stack = {.ss_sp = fibres.back()->stack.get(), .ss_flags = 0, .ss_size = Fibre::stackSize};
    makecontext(&context, runThreads, 0);
    if (!_setjmp(scheduler)) setcontext(&context);
}

void runBlock(bool backwards) {
    const u32 threads = kernel->threads;
    std::memset(shared, 0xff, kernel->sharedBytes);
    for (u32 waiting = threads; waiting > 0 && !outcome.fault;) {
        waiting = 0;
        std::ranges::fill(longestRun, 0);
        for (u32 i = 0; i < threads && !outcome.fault; i++) waiting += resume(backwards ? threads - 1 - i : i) == State::waiting;
        outcome.warpInstructions += std::reduce(std::begin(longestRun), std::end(longestRun));
        if (!outcome.fault && waiting > 0 && waiting < threads) outcome.fault = "some threads ended while others waited at a barrier";
    }
}

}  // namespace

void finish(u64 instructions) {
    u64& longest = longestRun[running.index / warpSize];
    longest = std::max(longest, instructions);
}

void barrier(u64 instructions) {
    finish(instructions);
    yield(State::waiting);
}

// As on a GPU, nothing runs after a fault: the driver refuses every later launch.
void fault(const char* cause) {
    outcome.fault = cause;
    for (;;) yield(State::finished);
}

Outcome runGrid(const Kernel& launched, u32 blocks, const u64* parameters) {
    static bool backwards = false;
    backwards = !backwards;
    if (launched.threads > maxThreads || launched.sharedBytes > maxSharedBytes) return {"a block is too large", 0};
    kernel = &launched, outcome = {}, running = {parameters, 0, 0, shared};
    while (fibres.size() < kernel->threads) addFibre();
    for (u32 i = 0; i < blocks && !outcome.fault; i++) {
        running.block = backwards ? blocks - 1 - i : i;
        runBlock(backwards);
    }
    return outcome;
}
