//go:build !linux

package machine

func systemAddressRoom() uint64 { return unlimited }
