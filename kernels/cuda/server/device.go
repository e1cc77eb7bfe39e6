//go:build cuda

package server

import (
	"errors"
	"fmt"
	"unsafe"

	"gorgonia.org/cu"

	"tostd/kernels"
	"tostd/kernels/cuda/internal/kernel"
	"tostd/kernels/cuda/internal/launch"
	"tostd/kernels/cuda/internal/wire"
)

// minDriver is CUDA 12.0, as cuDriverGetVersion writes it.
const minDriver = 12000

// device is a launch.Device. It makes every call to the driver, all on the
// default stream and so in order.
type device struct {
	greeting wire.Greeting
	capacity launch.Capacity
	// functions is indexed by the number of outcomes.
	functions                   [kernels.MaxOutcomes + 1]cu.Function
	solver                      cu.Function
	tasks, pieces, points, sums cu.DevicePtr
}

func failed(call string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s failed: %w", call, err)
}

// openDevice binds a GPU to the calling thread.
func openDevice(ordinal int) (*device, error) {
	d := new(device)
	gpu, err := d.find(ordinal)
	if err != nil {
		return nil, err
	}
	// The default would spin while it waits, on a core that the solver needs.
	if _, err := gpu.MakeContext(cu.SchedBlockingSync); err != nil {
		return nil, failed("cuCtxCreate", err)
	}
	module, err := cu.LoadData(kernel.PTX)
	if err != nil {
		return nil, failed("cuModuleLoadData", err)
	}
	for m := 1; m < len(d.functions); m++ {
		if d.functions[m], err = module.Function(kernel.Entry(m)); err != nil {
			return nil, failed("cuModuleGetFunction", err)
		}
	}
	if d.solver, err = module.Function(kernel.Solve); err != nil {
		return nil, failed("cuModuleGetFunction", err)
	}
	return d, d.allocate()
}

func (d *device) find(ordinal int) (gpu cu.Device, err error) {
	if version := cu.Version(); version < 0 {
		return 0, errors.New("cuDriverGetVersion failed")
	} else if version < minDriver {
		return 0, fmt.Errorf("the driver supports CUDA %d.%d; install one for CUDA 12.0 or later", version/1000, version%1000/10)
	}
	if d.greeting.Devices, err = cu.NumDevices(); err != nil {
		return 0, failed("cuDeviceGetCount", err)
	}
	if ordinal >= d.greeting.Devices {
		return 0, fmt.Errorf("there is no such GPU: the driver has %d, numbered from 0", d.greeting.Devices)
	}
	if gpu, err = cu.GetDevice(ordinal); err != nil {
		return 0, failed("cuDeviceGet", err)
	}
	if d.greeting.Name, err = gpu.Name(); err != nil {
		return 0, failed("cuDeviceGetName", err)
	}
	capability, err := gpu.Attribute(cu.ComputeCapabilityMajor)
	if err == nil && capability < kernel.MinCapability {
		return 0, fmt.Errorf("%s has compute capability %d, and %d or more is needed", d.greeting.Name, capability, kernel.MinCapability)
	}
	return gpu, failed("cuDeviceGetAttribute", err)
}

// allocate takes all the memory that the device will use, so that it cannot
// run out later.
func (d *device) allocate() error {
	free, _, err := cu.MemInfo()
	if err != nil {
		return failed("cuMemGetInfo", err)
	}
	if d.capacity, err = launch.Fit(free); err != nil {
		return err
	}
	allocate := func(size int64) (buffer cu.DevicePtr) {
		if err == nil {
			buffer, err = cu.MemAlloc(size)
		}
		return buffer
	}
	d.tasks, d.pieces = allocate(wire.MaxRequest), allocate(bytes[kernel.Piece](d.capacity.Pieces))
	d.points, d.sums = allocate(bytes[float32](d.capacity.Points)), allocate(bytes[float32](d.capacity.Sums))
	return failed("cuMemAlloc", err)
}

func bytes[T any](count int) int64 { return int64(count) * int64(unsafe.Sizeof(*new(T))) }

// upload may be given Go memory: the driver has read pageable memory by the
// time it returns.
func upload[T any](to cu.DevicePtr, values []T) error {
	return failed("cuMemcpyHtoD", cu.MemcpyHtoD(to, unsafe.Pointer(&values[0]), bytes[T](len(values))))
}

func (d *device) PutRequest(request []byte) error { return upload(d.tasks, request) }

func (d *device) PutPoints(offset int, values []float32) error {
	return upload(d.points+cu.DevicePtr(bytes[float32](offset)), values)
}

func (d *device) Run(m int, pieces []kernel.Piece, sums []float32) error {
	return d.launch(d.functions[m], m, pieces, sums)
}

func (d *device) Solve(m int, pieces []kernel.Piece, answers []float32) error {
	return d.launch(d.solver, m, pieces, answers)
}

func (d *device) launch(function cu.Function, m int, pieces []kernel.Piece, sums []float32) error {
	if err := upload(d.pieces, pieces); err != nil {
		return err
	}
	// Launch reads 8 bytes from each parameter.
	outcomes := uint64(m)
	parameters := []unsafe.Pointer{
		unsafe.Pointer(&d.tasks), unsafe.Pointer(&d.pieces), unsafe.Pointer(&d.points), unsafe.Pointer(&d.sums), unsafe.Pointer(&outcomes),
	}
	if err := function.Launch(len(pieces), 1, 1, kernels.GroupSize, 1, 1, 0, cu.NoStream, parameters); err != nil {
		return failed("cuLaunchKernel", err)
	}
	// A fault inside the kernel shows only here.
	if err := cu.Synchronize(); err != nil {
		return failed("cuCtxSynchronize", err)
	}
	return failed("cuMemcpyDtoH", cu.MemcpyDtoH(unsafe.Pointer(&sums[0]), d.sums, bytes[float32](len(sums))))
}
