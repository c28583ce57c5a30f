// Package graph is the family of threshold neurons on a sparse graph. Its networks are lists of edges,
// so its time and memory follow the edges. Its records are those of the threshold family.
package graph

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/adjacency"
	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/family/threshold"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// Family implements family.Family.
type Family struct {
	// dense is the same ensemble with its matrices written out.
	dense  *threshold.Family
	model  *model.Model
	source law.Listed
	law.Extent
	// wide says that weights and gaps take 64 bits.
	wide bool
}

// narrowSum bounds the sum of a narrow row's magnitudes, and its cut. Their difference fits an int32.
const narrowSum = 1<<30 - 2

// New returns the family of a model whose couplings are law.Listed.
func New(m *model.Model) *Family {
	f := &Family{dense: threshold.New(m), model: m, source: law.ListedOf(m.Couplings())}
	f.Extent = f.source.Extent()
	f.wide = m.Wide || f.RowSum >= narrowSum-2
	return f
}

// Model implements family.Family.
func (f *Family) Model() *model.Model { return f.model }

// AsThreshold implements family.Family.
func (f *Family) AsThreshold() family.Family { return f.dense }

// Traits implements family.Family.
func (f *Family) Traits() family.Traits { return f.dense.Traits() }

// Reference implements family.Family.
func (f *Family) Reference() family.Method { return f.dense.Reference() }

// Regenerated implements family.Family.
func (f *Family) Regenerated(family.Host) (family.Unstored, error) {
	return nil, fault.Input("the couplings of a graph are always stored")
}

// Tuned implements family.Family.
func (f *Family) Tuned(host family.Host) family.Method {
	if f.wide {
		return method[int64, int64]{f, host}
	}
	return method[int16, int32]{f, host}
}

// method holds weights as W, and sums them as G.
type method[W adjacency.Weight, G simd.Gap] struct {
	*Family
	host family.Host
}

// Bytes allows a thread its gaps, an order of updates, and the states that the search for a cycle keeps.
func (m method[W, G]) Bytes() (network, thread uint64) {
	n, gap := uint64(m.model.N), uint64(4)
	if m.wide {
		gap = 8
	}
	if network = adjacency.Bytes(m.model.N, m.Edges, m.wide); !m.Symmetric {
		network *= 2
	}
	return network + 3*gap*n, 2<<20 + (2*gap+searchBytes)*n
}

// searchBytes is the memory for each neuron of a long run's first states and landmarks.
const searchBytes = 80

func (m method[W, G]) NewNetwork() family.Network {
	return &network[W, G]{listed: listed{model: m.model}}
}

func (m method[W, G]) NewBuilder(*family.Protocol) family.Builder {
	list := m.source.Lister(m.host, m.wide)
	return func(ctx context.Context, dst family.Network, replica int64) error {
		n := dst.(*network[W, G])
		if err := list(ctx, &n.inputs, replica); err != nil {
			return err
		}
		n.renew(replica, m.Symmetric)
		return n.setCuts(ctx, m.host.Idle)
	}
}

func (m method[W, G]) NewCursor(context.Context) family.Cursor { return m.newCursor() }

func (m method[W, G]) NewStepper(context.Context, *family.Protocol) family.Stepper {
	return m.newCursor()
}
