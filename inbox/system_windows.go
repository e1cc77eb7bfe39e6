package inbox

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/windows"

	"tostd/internal/store/durable"
)

// inodeAndChange gives the time of creation, which a copy does not carry over.
func inodeAndChange(info fs.FileInfo) (uint64, int64) {
	return 0, info.Sys().(*syscall.Win32FileAttributeData).CreationTime.Nanoseconds()
}

// isLocal is false because Windows updates a folder's listing lazily, so its
// stamps do not prove that a file is still.
func isLocal(string) bool { return false }

// writersOf opens the file without sharing it with writers.
func writersOf(_ *os.File, path string) writers {
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return writersUnknown
	}
	const share = windows.FILE_SHARE_READ | windows.FILE_SHARE_DELETE
	handle, err := windows.CreateFile(name, windows.GENERIC_READ, share, nil, windows.OPEN_EXISTING, 0, 0)
	switch {
	case errors.Is(err, windows.ERROR_SHARING_VIOLATION):
		return writersSome
	case err != nil:
		return writersUnknown
	}
	_ = windows.CloseHandle(handle)
	return writersNone
}

// folderLock is a mutex that is named after the folder, as Windows locks only
// files. It exists while its handle is open, and is never waited for.
type folderLock struct{ mutex windows.Handle }

// lockFolder returns durable.ErrLocked if another process has the lock.
func lockFolder(root *os.Root) (folderLock, error) {
	folder, err := root.Open(".")
	if err != nil {
		return folderLock{}, err
	}
	defer func() { _ = folder.Close() }()
	// Unlike its path, these numbers are the same under every account's drive letters.
	var id windows.ByHandleFileInformation
	if err := windows.GetFileInformationByHandle(windows.Handle(folder.Fd()), &id); err != nil {
		return folderLock{}, err
	}
	// Global names are shared by all accounts and sessions.
	name, err := windows.UTF16PtrFromString(fmt.Sprintf(`Global\tostd-inbox-%x-%x-%x`, id.VolumeSerialNumber, id.FileIndexHigh, id.FileIndexLow))
	if err != nil {
		return folderLock{}, err
	}
	mutex, err := windows.CreateMutex(nil, false, name)
	// Access is denied to a mutex that another account made.
	if errors.Is(err, windows.ERROR_ALREADY_EXISTS) || errors.Is(err, windows.ERROR_ACCESS_DENIED) {
		err = durable.ErrLocked
	}
	return folderLock{mutex}, err
}

func (l folderLock) close() {
	if l.mutex != 0 {
		_ = windows.CloseHandle(l.mutex)
	}
}
