package bench

import (
	"cmp"
	"context"

	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/cuda/kernelplan"
	"github.com/gpusim/gpusim/kernels"
)

// The shape of the kernels in kernels/peak.cu, and what a thread does in one round of each.
const (
	peakThreads             = 256
	roundProducts           = 128
	roundDraws              = 8
	roundBytes              = 64
	blocksPerMultiprocessor = 24 // a whole number of waves of 4, 6 or 8
)

// DeviceLimits returns the Limits of a Subject that runs on some GPUs. They are timed by the
// devices' events, on the first call.
func DeviceLimits(devices []cuda.Info, seconds float64) func(context.Context, Workload) (Limits, error) {
	var total Limits
	return func(ctx context.Context, w Workload) (Limits, error) {
		for ; len(devices) > 0; devices = devices[1:] {
			l, err := deviceLimits(ctx, devices[0], seconds)
			if err != nil {
				return Limits{}, err
			}
			total = Limits{MultiplyAdds: total.MultiplyAdds + l.MultiplyAdds, Draws: total.Draws + l.Draws, Bytes: total.Bytes + l.Bytes}
		}
		plan := kernelplan.Threshold(kernelplan.Work{N: w.Spec.N}, 0)
		total.InRegisters = plan.Module != "global"
		return total, nil
	}
}

func deviceLimits(ctx context.Context, info cuda.Info, seconds float64) (l Limits, err error) {
	device, err := cuda.Open(info.Ordinal)
	if err != nil {
		return l, err
	}
	defer func() { err = cmp.Or(err, device.Close()) }()
	p := deviceProbe{device: device, blocks: blocksPerMultiprocessor * info.Multiprocessors, seconds: seconds / probeRounds}
	// The buffer is far larger than any device's cache, and each thread reads the same share of it.
	perRound := int64(p.blocks) * peakThreads * roundBytes
	p.bufferRounds = max(1, min(info.Memory/8, 1<<30)/perRound)
	if l.MultiplyAdds, err = p.rate(ctx, "peak_multiply_adds", roundProducts); err != nil {
		return l, err
	}
	if l.Draws, err = p.rate(ctx, "peak_draws", roundDraws); err != nil {
		return l, err
	}
	l.Bytes, err = p.rate(ctx, "peak_reads", roundBytes)
	return l, err
}

type deviceProbe struct {
	device       cuda.Context
	blocks       int
	bufferRounds int64   // after which peak_reads returns to the start of its buffer
	seconds      float64 // of a launch
}

// rate lengthens a kernel's launches until they last long enough, and returns the best rate of those.
func (p deviceProbe) rate(ctx context.Context, kernel string, perRound float64) (best float64, err error) {
	const mostRounds = 1 << 30
	for rounds, timed := int64(1), 0; timed < probeRounds; {
		seconds, err := p.launch(kernel, rounds)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return 0, err
		}
		if seconds < p.seconds/2 && rounds < mostRounds {
			rounds *= 4
			continue
		}
		best, timed = max(best, float64(p.blocks)*peakThreads*float64(rounds)*perRound/seconds), timed+1
	}
	return best, nil
}

func (p deviceProbe) launch(name string, rounds int64) (seconds float64, err error) {
	var watch cuda.Stopwatch
	err = p.device.Do(func() error {
		threads := int64(p.blocks) * peakThreads
		kernel, errKernel := p.device.Kernel(kernels.PTX("peak"), name)
		stream, errStream := p.device.Stream(&watch)
		buffer, errBuffer := p.device.Alloc(threads * p.bufferRounds * roundBytes)
		sums, errSums := p.device.Alloc(4 * threads)
		if err := cmp.Or(errKernel, errStream, errBuffer, errSums); err != nil {
			return err
		}
		stream.Launch(kernel, cuda.Shape{Blocks: p.blocks, Threads: peakThreads}, uint64(rounds), buffer, uint64(p.bufferRounds), sums)
		return stream.Wait()
	})
	return watch.Seconds(), err
}
