package network_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/gpusim/gpusim/network"
)

func replicaIn(t *testing.T, spec network.Spec, storage network.Storage) *network.Network {
	t.Helper()
	e, err := spec.Resolve()
	if err != nil {
		t.Fatal(err)
	}
	net, err := e.Replica(t.Context(), 3, network.Options{Storage: storage, Threads: 3})
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func TestARegeneratedNetworkMeasuresAsTheStoredOne(t *testing.T) {
	for _, spec := range []network.Spec{
		{N: 2}, {N: 257, Eta: 0.4}, {N: 600, Eta: -1, SelfCoupling: 0.1}, {N: 515, Eta: 1, Dilution: 0.3},
		{N: 301, Couplings: network.Uniform, Eta: -0.5, Dilution: 0.1}, {N: 270, Couplings: network.Sign, Eta: 0.5},
		{N: 300, Patterns: 21}, {N: 41, Patterns: 300, Bias: 0.2},
	} {
		stored, regenerated := replicaIn(t, spec, network.Stored), replicaIn(t, spec, network.Regenerated)
		want, _ := stored.Properties(t.Context())
		got, err := regenerated.Properties(t.Context())
		for field, value := range reflect.ValueOf(want).Fields() {
			if other := reflect.ValueOf(got).FieldByName(field.Name).Float(); err != nil || math.Abs(other-value.Float()) > 1e-10 {
				t.Errorf("%+v: %s is %v, want %v (%v)", spec, field.Name, other, value, err)
			}
		}
		a, _ := stored.Matrix()
		if b, _ := regenerated.Matrix(); !reflect.DeepEqual(a.Data(), b.Data()) {
			t.Errorf("%+v: the matrices differ", spec)
		}
		if spec.Patterns > 0 {
			a, _ := stored.Stabilities(t.Context())
			if b, _ := regenerated.Stabilities(t.Context()); !reflect.DeepEqual(a.Data(), b.Data()) {
				t.Errorf("%+v: the stabilities differ", spec)
			}
		}
	}
}

// For Hebb couplings γ has the mean 1/√load and the variance 1 (Kepler and Abbott 1988, eq. 3.2).
func TestStabilitiesOfANetworkThatIsNeverStored(t *testing.T) {
	const n, patterns = 1<<16 + 5, 8
	g, err := replicaIn(t, network.Spec{N: n, Patterns: patterns}, network.Auto).Gammas(t.Context())
	if want := math.Sqrt(n / patterns); err != nil || math.Abs(g.Mean/want-1) > 0.002 || math.Abs(g.SD-1) > 0.3 {
		t.Errorf("got %+v, want the mean %v (%v)", g, want, err)
	}
}
