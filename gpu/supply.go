package gpu

import (
	"cmp"
	"slices"
	"sync"

	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/cuda"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/machine"
	"github.com/gpusim/gpusim/kernels"
)

// A request is Request in generate.cu: a replica, and its offset among a batch's networks.
const requestWords = 2

// A supply puts networks on the device.
type supply interface {
	// make has the requested networks in place before the batch's next launch.
	make(b *batch, requests []uint64) error
}

// newSupply returns the device's own generator for the model's law, if there is one.
func newSupply(s *session, tier simd.Tier, c capacity) (supply, error) {
	m := s.model()
	if m.Inhibition != nil {
		return newLinkSupply(s, m.Inhibition.Wiring)
	}
	if pairwise, ok := m.Source.(*law.Pairwise); ok {
		return newGenerator(s, pairwise)
	}
	affordable := machine.Memory() / 4 / matrix.Bytes(m.N, m.Wide)
	u := &uploader{session: s, words: make([]uint64, max(s.column, neuronWords*s.Stride))}
	for range max(1, min(uint64(s.threads), uint64(c.networks), affordable)) {
		u.builders, u.gates = append(u.builders, m.Builder(tier)), append(u.gates, m.NewGates())
	}
	return u, nil
}

// generator makes networks on the device, in passes.
type generator struct {
	law    cuda.Pointer
	passes []pass
}

type pass struct {
	kernel  cuda.Kernel
	threads int64 // for each network
}

func newGenerator(s *session, p *law.Pairwise) (g *generator, err error) {
	twin := pairLaw{
		shape: uint64(p.Shape), scale: [2]uint64{uint64(p.Scale[0]), uint64(p.Scale[1])},
		negative: flag(p.Negative), copyBelow: uint64(p.CopyBelow), dropBelow: p.DropBelow,
	}
	for octave, cubic := range simd.QuantilePieces {
		for k, coefficient := range cubic {
			twin.cubics[octave] |= uint64(coefficient) << (16 * k)
		}
	}
	g = new(generator)
	g.law, err = s.send(wordsOf(&twin))
	add := func(name string, threads int64) {
		kernel, failure := s.device.Kernel(kernels.PTX("generate"), name)
		g.passes, err = append(g.passes, pass{kernel, threads}), cmp.Or(err, failure)
	}
	stride := int64(s.Stride)
	add("draw_pairs", stride*stride/32)
	if p.DropBelow > 0 {
		add("dilute", int64(p.N)*stride/4)
	}
	add("set_gates", stride)
	return g, err
}

func (g *generator) make(b *batch, requests []uint64) error {
	const threads = 128
	count := int64(len(requests) / requestWords)
	b.stream.Upload(b.requests.device, requests)
	for _, p := range g.passes {
		shape := cuda.Shape{Blocks: int(ceilDiv(count*p.threads, threads)), Threads: threads}
		b.stream.Launch(p.kernel, shape, b.constants, g.law, b.requests.device, uint64(count), b.networks)
	}
	return nil
}

// uploader makes networks on the host, as many at a time as it has builders.
type uploader struct {
	*session
	builders []*model.Builder
	gates    []*model.Gates
	words    []uint64
}

func (u *uploader) make(b *batch, requests []uint64) error {
	for wave := range slices.Chunk(requests, requestWords*len(u.builders)) {
		errs := make([]error, len(wave)/requestWords)
		var builders sync.WaitGroup
		for k := range errs {
			builders.Go(func() { errs[k] = u.builders[k].Build(u.ctx, u.gates[k], int64(wave[requestWords*k])) })
		}
		builders.Wait()
		if err := cmp.Or(errs...); err != nil {
			return err
		}
		for k := range errs {
			u.write(b.networks+8*wave[requestWords*k+1], u.gates[k])
		}
	}
	return u.staging.flush()
}

// write lays gates out as Network in network.cuh.
func (u *uploader) write(to cuda.Pointer, g *model.Gates) {
	n, neurons := g.W.N, u.words[:neuronWords*u.Stride]
	clear(neurons)
	for i := range u.Stride {
		neurons[i] = 1
		if i < n {
			neurons[i], neurons[u.Stride+i], neurons[2*u.Stride+i] = uint64(g.Cut[i]), uint64(g.RowSum[i]), flag(g.Kept.Get(i))
		}
	}
	u.staging.write(to, neurons)
	to += 8 * uint64(len(neurons))
	column := u.words[:u.column]
	for j := range u.Stride {
		clear(column)
		switch {
		case j >= n:
		case g.W.Wide != nil:
			copy(weightsIn[int64](column), g.W.Wide[j*g.W.Stride:][:n])
		default:
			copy(weightsIn[int16](column), g.W.Narrow[j*g.W.Stride:][:n])
		}
		u.staging.write(to+8*uint64(j)*uint64(u.column), column)
	}
}
