package crash

// EndByAbort does nothing, since on Windows Go gives a crash the status 2 even
// when it is told to abort.
func EndByAbort() {}
