package graph

import (
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// Device implements family.Family.
func (f *Family) Device(family.DeviceWork) family.DevicePlan {
	return family.DevicePlan{Refusal: fault.Input("a graph runs on {the CPU back end} only")}
}
