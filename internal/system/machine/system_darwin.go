package machine

import "golang.org/x/sys/unix"

// systemMemory allows three quarters of the installed memory. macOS fills free
// pages with caches and compresses the rest on demand, so its free count says little.
func systemMemory() uint64 {
	installed, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return unlimited
	}
	return installed / 4 * 3
}

func systemCPUName() string {
	name, _ := unix.Sysctl("machdep.cpu.brand_string")
	return name
}
