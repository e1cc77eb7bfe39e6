// A stand-in for libcuda, for tests only: the calls that tostd-cuda makes, with
// the rules that cuda.h gives them. The environment sets it up:
//
//   STANDIN_DEVICES  the number of GPUs (1)
//   STANDIN_MIB      the free memory of each (64)
//   STANDIN_LOG      a file that gets the line "GPU KERNEL BLOCKS WARP_INSTRUCTIONS NANOSECONDS"
//                    for each launch, the last being the CPU time that running it took
//   STANDIN_REPLAY   if 1, a launch that repeats an earlier one takes no time, for benchmarks
//   STANDIN_FAULT    "CALL ACTION N [GPU]": from its Nth use on, CALL does ACTION, which
//                    is an error's number, crash, hang, or one that the call itself knows
//
// It runs the committed PTX, which build.sh has translated. Kernel NAME is the first
// kernel-NAME.so on the library path.

#include <cuda.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <map>
#include <sstream>
#include <string_view>
#include <tuple>
#include <vector>

#include "machine.h"

Global global;

namespace {

long setting(const char* name, long otherwise) {
    const char* value = getenv(name);
    return value ? atol(value) : otherwise;
}

const long devices = setting("STANDIN_DEVICES", 1);
std::size_t freeBytes = setting("STANDIN_MIB", 64) << 20;

bool initialised = false;
int gpu = -1;
thread_local bool hasContext = false;
// A kernel's fault shows at the next call that waits, and then at every call.
CUresult pendingFault = CUDA_SUCCESS, stickyFault = CUDA_SUCCESS;
std::string module;
u64 allocated = 0;

// A launch is known by its kernel and by what was last copied to the buffers of its first
// two parameters, which are the request and the pieces. lastResult is empty until the
// first such launch has been read back.
const bool replays = setting("STANDIN_REPLAY", 0);
std::map<CUdeviceptr, std::size_t> lastCopied;
std::map<std::tuple<const Kernel*, std::size_t, std::size_t>, std::string> results;
std::string* lastResult = nullptr;

struct Fault {
    std::string call, action;
    long countdown = 0;
    int gpu = -1;

    Fault() {
        const char* text = getenv("STANDIN_FAULT");
        std::istringstream(text ? text : "") >> call >> action >> countdown >> gpu;
    }
} injected;

// action is what the current call should do wrong, if anything.
std::string action;

enum Needs { nothing, initialisation, context };

CUresult enter(const std::string& call, Needs needs) {
    const bool due = call == injected.call && (injected.gpu < 0 || injected.gpu == gpu) && --injected.countdown <= 0;
    action = due ? injected.action : "";
    if (action == "crash") raise(SIGSEGV);
    while (action == "hang") pause();
    if (const int code = atoi(action.c_str())) return CUresult(code);
    if (needs >= initialisation && !initialised) return CUDA_ERROR_NOT_INITIALIZED;
    if (needs >= context && !hasContext) return CUDA_ERROR_INVALID_CONTEXT;
    return stickyFault;
}

#define ENTER(call, needs) \
    if (const CUresult result = enter(#call, needs)) return result

long threadNanoseconds() {
    timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * 1'000'000'000 + now.tv_nsec;
}

void logLaunch(const Kernel& kernel, unsigned blocks, u64 instructions, long nanoseconds) {
    static const int log = getenv("STANDIN_LOG") ? open(getenv("STANDIN_LOG"), O_WRONLY | O_CREAT | O_APPEND, 0600) : -1;
    if (log >= 0) dprintf(log, "%d %s %u %llu %ld\n", gpu, kernel.name, blocks, instructions, nanoseconds);
}

}  // namespace

CUresult cuInit(unsigned flags) {
    ENTER(cuInit, nothing);
    if (action == "chatter") write(STDOUT_FILENO, "a library speaks\n", 17);
    if (flags != 0) return CUDA_ERROR_INVALID_VALUE;
    initialised = devices > 0;
    return initialised ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE;
}

CUresult cuDriverGetVersion(int* version) {
    ENTER(cuDriverGetVersion, nothing);
    *version = action == "old" ? 11080 : 12000;
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetCount(int* count) {
    ENTER(cuDeviceGetCount, initialisation);
    *count = devices;
    return CUDA_SUCCESS;
}

CUresult cuDeviceGet(CUdevice* device, int ordinal) {
    ENTER(cuDeviceGet, initialisation);
    if (ordinal < 0 || ordinal >= devices) return CUDA_ERROR_INVALID_DEVICE;
    *device = gpu = ordinal;
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetName(char* name, int length, CUdevice) {
    ENTER(cuDeviceGetName, initialisation);
    snprintf(name, length, "stand-in, not a GPU");
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetAttribute(int* value, CUdevice_attribute attribute, CUdevice) {
    ENTER(cuDeviceGetAttribute, initialisation);
    if (attribute != CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR) return CUDA_ERROR_NOT_SUPPORTED;
    *value = action == "old" ? 6 : 7;
    return CUDA_SUCCESS;
}

CUresult cuCtxCreate(CUcontext* created, unsigned flags, CUdevice device) {
    ENTER(cuCtxCreate, initialisation);
    if (device != gpu) return CUDA_ERROR_INVALID_DEVICE;
    if (flags & ~CU_CTX_FLAGS_MASK) return CUDA_ERROR_INVALID_VALUE;
    hasContext = true;
    *created = reinterpret_cast<CUcontext>(&gpu);
    return CUDA_SUCCESS;
}

CUresult cuModuleLoadData(CUmodule* loaded, const void* image) {
    ENTER(cuModuleLoadData, context);
    module = static_cast<const char*>(image);
    // This is a CUDA 12.0 driver, the oldest that tostd claims to run on.
    if (module.find("\n.version 8.0\n") == module.npos) return CUDA_ERROR_UNSUPPORTED_PTX_VERSION;
    *loaded = reinterpret_cast<CUmodule>(&module);
    return CUDA_SUCCESS;
}

CUresult cuModuleGetFunction(CUfunction* function, CUmodule loaded, const char* name) {
    ENTER(cuModuleGetFunction, context);
    if (loaded != reinterpret_cast<CUmodule>(&module)) return CUDA_ERROR_INVALID_VALUE;
    void* library = dlopen((std::string("kernel-") + name + ".so").c_str(), RTLD_NOW);
    if (!library || module.find(std::string(".entry ") + name + "(") == module.npos) return CUDA_ERROR_NOT_FOUND;
    *function = static_cast<CUfunction>(dlsym(library, "kernel"));
    return CUDA_SUCCESS;
}

CUresult cuMemGetInfo(size_t* free, size_t* total) {
    ENTER(cuMemGetInfo, context);
    *free = *total = freeBytes;
    return CUDA_SUCCESS;
}

CUresult cuMemAlloc(CUdeviceptr* address, size_t size) {
    ENTER(cuMemAlloc, context);
    if (size == 0) return CUDA_ERROR_INVALID_VALUE;
    if (size > freeBytes || allocated == Global::slots) return CUDA_ERROR_OUT_OF_MEMORY;
    freeBytes -= size;
    if (action == "short") size = 64;
    // New memory holds NaN.
    global.allocations[allocated] = {static_cast<char*>(memset(new char[size], 0xff, size)), size};
    *address = (Global::firstSlot + allocated++) << Global::slotBits;
    return CUDA_SUCCESS;
}

CUresult cuMemcpyHtoD(CUdeviceptr to, const void* from, size_t size) {
    ENTER(cuMemcpyHtoD, context);
    const Space memory = global.from(to);
    if (size > memory.size) return CUDA_ERROR_INVALID_VALUE;
    memcpy(memory.data, from, size);
    if (replays) lastCopied[to] = std::hash<std::string_view>()({memory.data, size});
    return CUDA_SUCCESS;
}

CUresult cuMemcpyDtoH(void* to, CUdeviceptr from, size_t size) {
    ENTER(cuMemcpyDtoH, context);
    if ((stickyFault = pendingFault)) return stickyFault;
    const Space memory = global.from(from);
    if (size > memory.size) return CUDA_ERROR_INVALID_VALUE;
    if (lastResult && lastResult->empty()) lastResult->assign(memory.data, size);
    auto* values = static_cast<float*>(memcpy(to, lastResult ? lastResult->data() : memory.data, size));
    const float scale = action == "wrong" ? 1.001f : action == "rounded" ? nextafterf(1, 2) : 1;
    // Whole numbers are counts, which no rounding changes.
    for (std::size_t i = 0; scale != 1 && i < size / sizeof(float); i++) values[i] *= values[i] == floorf(values[i]) ? 1 : scale;
    if (action == "nan") values[0] = NAN;
    return CUDA_SUCCESS;
}

CUresult cuLaunchKernel(CUfunction function, unsigned blocks, unsigned gridY, unsigned gridZ, unsigned threads, unsigned blockY,
                        unsigned blockZ, unsigned sharedBytes, CUstream stream, void** parameters, void** extra) {
    ENTER(cuLaunchKernel, context);
    if (!function) return CUDA_ERROR_INVALID_HANDLE;
    if (gridY != 1 || gridZ != 1 || blockY != 1 || blockZ != 1 || sharedBytes || stream || extra) return CUDA_ERROR_NOT_SUPPORTED;
    const Kernel& kernel = *reinterpret_cast<const Kernel*>(function);
    if (blocks == 0 || blocks >= 1U << 31 || threads != kernel.threads || !parameters) return CUDA_ERROR_INVALID_VALUE;
    if (pendingFault) return CUDA_SUCCESS;
    std::vector<u64> values;
    for (unsigned i = 0; i < kernel.parameters; i++) values.push_back(*static_cast<u64*>(parameters[i]));
    if (replays) lastResult = &results[{&kernel, lastCopied[values[0]], lastCopied[values[1]]}];
    if (lastResult && !lastResult->empty()) return CUDA_SUCCESS;
    const long start = threadNanoseconds();
    const Outcome outcome = runGrid(kernel, blocks, values.data());
    logLaunch(kernel, blocks, outcome.warpInstructions, threadNanoseconds() - start);
    if (outcome.fault) {
        fprintf(stderr, "stand-in: %s\n", outcome.fault);
        pendingFault = CUDA_ERROR_ILLEGAL_ADDRESS;
    }
    return CUDA_SUCCESS;
}

CUresult cuCtxSynchronize() {
    ENTER(cuCtxSynchronize, context);
    return stickyFault = pendingFault;
}
