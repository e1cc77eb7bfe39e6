package outbox

// sameDevice is always true: on Windows, a drive that goes takes its path along.
func sameDevice(string, string) bool { return true }
