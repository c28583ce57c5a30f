package cli

import (
	"testing"
	"time"
)

func TestTimeLeft(t *testing.T) {
	for _, c := range []struct {
		done, total int64
		spent       time.Duration
		want        string
	}{
		{25, 100, 30 * time.Second, "25/100 runs, 1m30s left"},
		{1, 50, time.Hour, "1/50 runs, 2d01h left"},
		{0, 100, 3700 * time.Second, "0/100 runs, 1h01m so far"},
		{0, 0, 5 * time.Second, "5s"},
	} {
		s := &stage{unit: "runs", total: c.total}
		s.done.Store(c.done)
		if got := s.status(s.began.Add(c.spent)); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestTimeLeftInASweep(t *testing.T) {
	now := time.Now()
	s := &stage{unit: "runs", total: 100, before: 2, after: 3, began: now.Add(-5 * time.Second), jobBegan: now.Add(-9 * time.Second)}
	s.done.Store(50)
	if got, want := s.status(now), "50/100 runs, 5s left; sweep ~35s"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
