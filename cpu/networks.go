package cpu

import (
	"context"
	"slices"
	"sync"

	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family/model"
)

// sharesNetworks reports whether several workers may need the same network.
func sharesNetworks(task *engine.Task) bool { return task.Model.Shared || task.Starts > 1 }

// networks lets workers share the networks that they are using, so that each is made and held once.
type networks struct {
	model *model.Model

	mu   sync.Mutex
	held []*held
}

// held is a replica's gates.
type held struct {
	replica int64
	users   int

	mu    sync.Mutex // held while the gates are made
	gates *model.Gates
	made  bool
}

// exchange gives up one network, if it is not nil, for that of a replica.
func (ns *networks) exchange(ctx context.Context, old *held, replica int64, builder *model.Builder) (*held, error) {
	n := ns.claim(old, replica)
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.gates == nil {
		n.gates = ns.model.NewGates()
	}
	var err error
	if !n.made {
		err = builder.Build(ctx, n.gates, replica)
		n.made = err == nil
	}
	return n, err
}

func (ns *networks) claim(old *held, replica int64) *held {
	ns.mu.Lock()
	defer ns.mu.Unlock()
	if old != nil {
		old.users--
	}
	k := slices.IndexFunc(ns.held, func(n *held) bool { return n.replica == replica })
	if k < 0 {
		if k = slices.IndexFunc(ns.held, func(n *held) bool { return n.users == 0 }); k < 0 {
			k, ns.held = len(ns.held), append(ns.held, new(held))
		}
		ns.held[k].replica, ns.held[k].made = replica, false
	}
	ns.held[k].users++
	return ns.held[k]
}
