package cuda

import "regexp"

// unnamedCodes holds the driver's errors that a user may meet and that gorgonia's cu
// knows only by number. Each has its name from cuda.h, and what to do.
var unnamedCodes = map[string]string{
	"34":  "StubLibrary (the toolkit's stub was loaded in place of the driver's libcuda.so.1; take its folder off LD_LIBRARY_PATH)",
	"46":  "DeviceUnavailable (another process has the GPU to itself, or its compute mode forbids use)",
	"222": "UnsupportedPtxVersion (the driver is too old for the built-in GPU code; install one for CUDA 12.0 or later)",
	"223": "JitCompilationDisabled (the driver may not compile the built-in GPU code; unset CUDA_DISABLE_PTX_JIT)",
}

var unknownCode = regexp.MustCompile(`UnknownErrorCode:(\d+)`)

// nameCodes puts those names in a message of tostd-cuda.
func nameCodes(message string) string {
	return unknownCode.ReplaceAllStringFunc(message, func(unknown string) string {
		if name, ok := unnamedCodes[unknownCode.FindStringSubmatch(unknown)[1]]; ok {
			return name
		}
		return unknown
	})
}
