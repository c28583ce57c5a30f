package gpu

import (
	"cmp"
	"slices"
	"sync"

	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/system/machine"
	"github.com/gpusim/gpusim/kernels"
)

// A request is Request in network.cuh: a replica, and its offset among a batch's networks.
const requestWords = 2

// A supply puts networks on the device.
type supply interface {
	// make has the requested networks in place before the next launch on the room's stream.
	make(s *session, room *networkRoom, requests []uint64) error
}

// newSupply returns the device's own generator of the networks, if there is one.
func newSupply(s *session, c capacity) (supply, error) {
	if !s.MadeOnHost() {
		return newGenerator(s)
	}
	u := &uploader{session: s}
	network, _ := s.method.Bytes()
	for range min(int64(s.affordable(network)), c.networks) {
		u.builders, u.networks = append(u.builders, s.method.NewBuilder(&s.task.Protocol)), append(u.networks, s.method.NewNetwork())
	}
	return u, nil
}

// affordable returns how many host threads may each hold some bytes, and at least 1.
func (s *session) affordable(bytes uint64) int {
	return int(max(1, min(uint64(s.threads), machine.Memory()/4/bytes)))
}

// generator makes networks on the device, with one kernel for each of the plan's Generators.
type generator struct {
	kernels []cuda.Kernel
}

func newGenerator(s *session) (g *generator, err error) {
	g = new(generator)
	for _, stage := range s.Generators {
		kernel, failure := s.device.Kernel(kernels.PTX(stage.Module), stage.Kernel)
		g.kernels, err = append(g.kernels, kernel), cmp.Or(err, failure)
	}
	return g, err
}

func (g *generator) make(s *session, room *networkRoom, requests []uint64) error {
	const threads = 128
	count := int64(len(requests) / requestWords)
	room.stream.Upload(room.requests.device, requests)
	for k, stage := range s.Generators {
		shape := cuda.Shape{Blocks: int(ceilDiv(count*stage.Threads, threads)), Threads: threads}
		room.stream.Launch(g.kernels[k], shape, s.constants, cmp.Or(s.law, stage.Number), room.requests.device, uint64(count), room.networks)
	}
	return nil
}

// uploader makes networks on the host, as many at a time as it has builders.
type uploader struct {
	*session
	builders []family.Builder
	networks []family.Network
}

func (u *uploader) make(_ *session, room *networkRoom, requests []uint64) error {
	for wave := range slices.Chunk(requests, requestWords*len(u.builders)) {
		errs := make([]error, len(wave)/requestWords)
		var builders sync.WaitGroup
		for k := range errs {
			builders.Go(func() { errs[k] = u.builders[k](u.ctx, u.networks[k], int64(wave[requestWords*k])) })
		}
		builders.Wait()
		if err := cmp.Or(errs...); err != nil {
			return err
		}
		for k := range errs {
			to := room.networks + 8*wave[requestWords*k+1]
			u.Pack(u.networks[k], func(words []uint64) {
				u.staging.write(to, words)
				to += 8 * uint64(len(words))
			})
		}
	}
	return u.staging.flush()
}
