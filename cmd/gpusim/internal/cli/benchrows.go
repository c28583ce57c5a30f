package cli

import (
	"github.com/gpusim/gpusim/cmd/gpusim/internal/bench"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/machine"
)

func (o *benchOptions) fields() []table.Field[bench.Row] {
	type row = bench.Row
	eta := floatField("eta", func(r row) float64 { return r.Spec.Eta })
	eta.Exact = true
	unit, title := 1.0, "updates"
	if o.out.format == table.Aligned { // where twelve digits would be hard to read
		unit, title = 1e9, "10^9 updates"
	}
	updates := func(r row) float64 { return r.StepRate() * float64(r.Spec.N) * r.Inputs() / unit }
	fields := []table.Field[row]{
		textField("workload", func(r row) string { return r.Name }),
		intField("n", func(r row) int { return r.Spec.N }).Hide(),
		eta,
		textField("update", func(r row) string { return string(r.Spec.WithDefaults().Update) }).Hide(),
		textField("backend", func(row) string { return o.Subject.Backend.Name() }).Hide(),
		textField("machine", func(row) string { return machine.CPUName() }).Hide(),
		intField("threads", func(row) int { return o.threads }).Hide(),
		intField("replicas", func(r row) int64 { return r.Replicas }).Hide(),
		intField("steps", func(r row) int64 { return r.Steps }).Hide(),
		floatField("seconds", func(r row) float64 { return r.Seconds }).Hide(),
		floatField("replicas_per_second", func(r row) float64 { return float64(r.Replicas) / r.Seconds }).Titled("per second", "replicas"),
		floatField("steps_per_second", row.StepRate).Titled("per second", "steps"),
		floatField("updates_per_second", updates).Titled("per second", title),
		floatField("columns_per_step", func(r row) float64 { return r.Bound.Columns }).Hide(),
		textField("limit", func(r row) string { return r.Bound.Name }),
		floatField("share", func(r row) float64 { return r.Bound.Share }),
		floatField("peak_multiply_adds", func(r row) float64 { return r.Bound.MultiplyAdds }).Hide(),
		floatField("peak_draws", func(r row) float64 { return r.Bound.Draws }).Hide(),
		floatField("peak_bytes", func(r row) float64 { return r.Bound.Bytes }).Hide(),
	}
	if o.Beside {
		fields = append(fields,
			floatField("device_seconds", func(r row) float64 { return r.DeviceSeconds }).Hide(),
			floatField("device_busy", func(r row) float64 { return r.DeviceSeconds / r.Seconds }).Titled("", "busy"),
			floatField("cpu_steps_per_second", func(r row) float64 { return r.Host.StepRate() }).Titled("cpu", "steps/s"),
			floatField("speedup", func(r row) float64 { return r.StepRate() / r.Host.StepRate() }).Titled("cpu", "speed-up"))
	}
	if o.Saved != nil {
		fields = append(fields,
			floatField("ratio_to_saved", func(r row) float64 { return r.Ratio }).Titled("", "to saved"),
			boolField("regressed", func(r row) bool { return r.Regressed }))
	}
	return fields
}
