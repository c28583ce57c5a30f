package law

import (
	"context"
	"sync"

	"github.com/gpusim/gpusim/internal/couplings/learn"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

const (
	// keptBytes is the memory for trained matrices, which several threads may need in turn. Large
	// ones get two places a thread, within an eighth of all memory.
	keptBytes = 64 << 20
	// soloBytes is the size of a training that uses all threads well, and so runs alone.
	// Smaller ones take one thread each.
	soloBytes = 256 << 10
)

// margin is Edinburgh training (Kepler and Abbott 1988, eq. 1.6). Each row has unit length, and
// shortfalls go to learn.Report.
type margin struct {
	patterns pattern.Source
	kappas   []float64
	solo     sync.Mutex

	mu   sync.Mutex
	kept []*trained // replica r is at r modulo the length
}

// trained is a replica's matrix. Whoever first holds the lock trains it.
type trained struct {
	replica int64
	sync.Mutex
	j     *matrix.Matrix
	short learn.Shortfall
}

func newMargin(p Params) (Source, error) {
	need, limit := learn.Bytes(p.N, p.Patterns.Count)+2*matrix.Bytes(p.N, false), machine.Memory()
	switch {
	case p.Eta != 0 || p.Dilution != 0:
		return nil, fault.Input("{Eta} and {Dilution} have no meaning for margin couplings, which training sets: leave them out")
	case p.N*p.Patterns.Count > learn.MaxEntries:
		return nil, fault.Input("{N} times {Patterns} is over 2^29, the limit of training: lower one of them")
	case need > limit:
		return nil, fault.Input("training %d patterns of %d neurons needs %s, and %s is available: lower {Patterns} or {N}",
			p.Patterns.Count, p.N, machine.Bytes(need), machine.Bytes(limit))
	}
	size := matrix.Bytes(p.N, false)
	slots := max(1, min(keptBytes/size, 4096), min(2*uint64(machine.Threads())+2, limit/8/size))
	return &margin{patterns: p.Patterns, kappas: p.Kappas, kept: make([]*trained, slots)}, nil
}

// Traits implements Source.
func (m *margin) Traits() Traits {
	return Traits{Shared: m.patterns.Given != nil, Rounded: true, Largest: 1}
}

// Unit implements Source.
func (m *margin) Unit(int) float64 { return 1.0 / learn.Norm }

func (m *margin) train(ctx context.Context, host Host, dst *matrix.Matrix, replica int64) (learn.Shortfall, error) {
	if learn.Bytes(dst.N, m.patterns.Count) > soloBytes {
		m.solo.Lock()
		defer m.solo.Unlock()
	} else {
		host.Threads = 1
	}
	return learn.Train(ctx, host.Tier, host.Threads, dst, m.patterns.All(replica), m.kappas, host.Trained)
}

// Plain implements Source.
func (m *margin) Plain(ctx context.Context, dst *matrix.Matrix, replica int64) error {
	short, err := m.train(ctx, Host{Tier: simd.Portable, Threads: machine.Threads()}, dst, replica)
	if err == nil {
		learn.Report(ctx, m.patterns, replica, short)
	}
	return err
}

// slot returns the place of a replica's matrix, which may be empty.
func (m *margin) slot(replica int64) *trained {
	if m.Traits().Shared {
		replica = 0
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	t := &m.kept[replica%int64(len(m.kept))]
	if *t == nil || (*t).replica != replica {
		*t = &trained{replica: replica}
	}
	return *t
}

// Filler implements Source.
func (m *margin) Filler(host Host) Filler {
	return func(ctx context.Context, dst *matrix.Matrix, replica int64) error {
		t := m.slot(replica)
		t.Lock()
		defer t.Unlock()
		if t.j == nil {
			j := matrix.New(dst.N, false)
			short, err := m.train(ctx, host, j, replica)
			if err != nil {
				return err
			}
			t.j, t.short = j, short
		}
		copy(dst.Narrow, t.j.Narrow)
		learn.Report(ctx, m.patterns, t.replica, t.short)
		return nil
	}
}
