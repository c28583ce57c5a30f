//go:build !linux && !darwin && !windows

package machine

func systemMemory() uint64 { return unlimited }

func systemCPUName() string { return "" }
