package evolve

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/numeric/theory"
	"github.com/gpusim/gpusim/network"
)

// near allows four standard errors, and a slack for the finite size and for the figure's own error.
func near(t *testing.T, what string, got ensemble.Estimate, want, slack float64) {
	t.Helper()
	if !(math.Abs(got.Mean-want) <= 4*got.SE+slack) || got.SE > 0.004 {
		t.Errorf("%s is %.4f ± %.4f, want %v", what, got.Mean, got.SE, want)
	}
}

// The later overlaps come from mean-field paths, after Eissfeller and Opper 1992.
func TestSymmetricNetworksFollowTheMeanFieldTheory(t *testing.T) {
	job := Job{Spec: network.Spec{N: 1000, Eta: 1}, Replicas: 300, Steps: 20, Observe: ensemble.Overlap | ensemble.Lyapunov}
	records, s := record(t, job, 0)
	for step, want := range map[int]float64{1: 0, 2: 0.57506, 3: 0, 4: 0.470, 6: 0.419, 10: 0.368, 20: 0.318} {
		near(t, "the overlap", s.Curves["overlap"][step], want, 0.003)
	}
	near(t, "the first mean field", s.Curves["lyapunov"][0], -0.79788, 0.001)
	near(t, "the second mean field", s.Curves["lyapunov"][1], -1.03920, 0.001)
	for _, r := range records {
		for k := 3; k < len(r.Values); k += 2 {
			if r.Values[k] > r.Values[k-2] {
				t.Fatalf("the Liapunov function of replica %d rises at step %d", r.Replica, k/2)
			}
		}
	}
}

func TestTheSecondOverlap(t *testing.T) {
	for _, c := range []struct{ eta, temperature, want float64 }{{1, 1, 0.35387}, {1, 0.5, 0.49496}, {1, 1e-4, 0.57506}, {-1, 0, -0.57506}} {
		job := Job{Spec: network.Spec{N: 600, Eta: c.eta, Temperature: c.temperature}, Replicas: 40, Starts: 20, Steps: 2, Observe: ensemble.Overlap | ensemble.Lyapunov}
		curves := summarise(t, job).Curves
		near(t, "the overlap at step 2", curves["overlap"][2], c.want, 0.001)
		near(t, "the mean field at step 1", curves["lyapunov"][1], -theory.SecondField(c.eta, c.temperature), 0.002)
		if got := theory.SecondOverlap(c.eta, c.temperature); math.Abs(got-c.want) > 1e-5 {
			t.Errorf("%+v: the theory gives %v", c, got)
		}
	}
}

func TestDamageFollowsTheArcsineMap(t *testing.T) {
	s := summarise(t, Job{Spec: network.Spec{N: 1000}, Replicas: 20, Starts: 20, Steps: 3, Damage: new(0.05)})
	q := 0.9
	for step, got := range s.Curves["damage"] {
		near(t, "the damage", got, (1-q)/2, 0.001)
		next := 2 / math.Pi * math.Asin(q)
		if math.Abs(theory.NextDamage((1-q)/2)-(1-next)/2) > 1e-12 {
			t.Errorf("the theory differs at step %d", step)
		}
		q = next
	}
}

func TestTwinsMeetTheSameNoise(t *testing.T) {
	for _, update := range []network.Update{network.Parallel, network.Sequential, network.Random} {
		job := Job{Spec: network.Spec{N: 50, Update: update, Temperature: 20}, Replicas: 10, Steps: 30, Damage: new(0.5), Observe: ensemble.Flips}
		if s := summarise(t, job); s.Curves["damage"][30].Mean != 0 || s.Curves["flips"][30].Mean < 0.4 {
			t.Errorf("%s: strong noise should join the twins and keep them moving: %v", update, s.Curves)
		}
	}
}

func TestDilutedHebbCouplingsRetrieveByTheErrorFunction(t *testing.T) {
	job := Job{Spec: network.Spec{N: 2000, Patterns: 41, Dilution: 0.95}, Replicas: 4, Starts: 41, Steps: 1, Cue: new(0.5)}
	near(t, "the overlap after a step", summarise(t, job).Curves["pattern_overlap"][1], theory.NextRetrieval(0.5, 0.41), 0.005)
}

// A smallNetwork is symmetric, and has no diagonal.
type smallNetwork struct {
	couplings, thresholds []float64
	rest, temperature     float64
}

const smallN = 5

func newSmallNetwork(entry func() float64, rest, temperature float64) smallNetwork {
	s := smallNetwork{make([]float64, smallN*smallN), make([]float64, smallN), rest, temperature}
	for i := range smallN {
		s.thresholds[i] = 0.37 * float64(i-2)
		for j := range i {
			s.couplings[i*smallN+j] = entry()
			s.couplings[j*smallN+i] = s.couplings[i*smallN+j]
		}
	}
	return s
}

// law returns the long-run probability of each state: Boltzmann's for updates one after another, and
// Peretto's (1984) for parallel ones.
func (s smallNetwork) law(parallel bool) []float64 {
	weights, total := make([]float64, 1<<smallN), 0.0
	for state := range weights {
		value := func(i int) float64 { return s.rest + (1-s.rest)*float64(state>>i&1) }
		weights[state] = 1
		for i, theta := range s.thresholds {
			field := 0.0
			for j := range smallN {
				field += s.couplings[i*smallN+j] * value(j)
			}
			if h := (field - theta) / s.temperature; parallel {
				weights[state] *= math.Exp(-theta*value(i)/s.temperature) * (math.Exp(h) + math.Exp(s.rest*h))
			} else {
				weights[state] *= math.Exp((field/2 - theta) * value(i) / s.temperature)
			}
		}
		total += weights[state]
	}
	for state := range weights {
		weights[state] /= total
	}
	return weights
}

func TestTheLongRunLawIsThatOfExactEnumeration(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	whole := func() float64 { return float64(random.IntN(3) - 1) }
	for name, s := range map[string]smallNetwork{
		"ising, whole":  newSmallNetwork(whole, -1, 2),
		"binary, whole": newSmallNetwork(whole, 0, 0.8),
		"reals":         newSmallNetwork(random.NormFloat64, -0.3, 1.7),
	} {
		for _, update := range []network.Update{network.Parallel, network.Sequential, network.Random} {
			spec := network.Spec{
				Matrix:     tensor.New(tensor.WithShape(smallN, smallN), tensor.WithBacking(s.couplings)),
				Thresholds: tensor.New(tensor.WithShape(smallN), tensor.WithBacking(s.thresholds)),
				Rest:       &s.rest, Temperature: s.temperature, Update: update,
			}
			records, _ := record(t, Job{Spec: spec, Replicas: 1, Starts: 10_000, At: []int64{25}, Observe: ensemble.Activity, KeepLast: true}, 0)
			counts, chi2 := make([]float64, 1<<smallN), 0.0
			for _, r := range records {
				counts[r.Last.Words()[0]]++
			}
			for state, p := range s.law(update == network.Parallel) {
				expected := p * float64(len(records))
				chi2 += (counts[state] - expected) * (counts[state] - expected) / expected
			}
			if chance := (distuv.ChiSquared{K: 1<<smallN - 1}).Survival(chi2); chance < 1e-4 {
				t.Errorf("%s, %s: χ² is %.1f for %d states", name, update, chi2, len(counts))
			}
		}
	}
}
