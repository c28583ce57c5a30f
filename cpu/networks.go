package cpu

import (
	"context"
	"slices"
	"sync"

	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// networks lets workers share the networks that they are using, so that each is made and held once.
type networks struct {
	method   family.Method
	protocol *family.Protocol
	idle     *machine.Pool

	mu   sync.Mutex
	held []*held
}

// held is a replica's network.
type held struct {
	replica int64
	users   int

	mu      sync.Mutex // held while the network is made
	network family.Network
	made    bool
}

// loader returns a loader for one goroutine, which gives up each network for the next.
func (ns *networks) loader(ctx context.Context) family.Loader {
	var n *held
	build := ns.method.NewBuilder(ns.protocol)
	return func(replica int64) (_ family.Network, changed bool, err error) {
		if replica = ns.protocol.Model.Distinct(replica); n != nil && n.replica == replica {
			return n.network, false, nil
		}
		n = ns.claim(n, replica)
		if !n.mu.TryLock() { // and so help the one that is making it
			ns.idle.Add(1)
			n.mu.Lock()
			ns.idle.Add(-1)
		}
		defer n.mu.Unlock()
		if n.network == nil {
			n.network = ns.method.NewNetwork()
		}
		if !n.made {
			err = build(ctx, n.network, replica)
			n.made = err == nil
		}
		return n.network, true, err
	}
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
