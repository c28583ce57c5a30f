package cli

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gpusim/gpusim/ensemble"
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

func TestALogGetsPlainLines(t *testing.T) {
	for quiet, want := range map[bool]string{true: "", false: `gpusim: cell 2: 0/2 runs, 40 rows trained, 59s so far
gpusim: cell 2: 1/2 runs, 40 rows trained, 7000 steps, 1m59s left
gpusim: cell 2: 2/2 runs, done in 2m20s
`} {
		synctest.Test(t, func(t *testing.T) { // its clock is simulated
			var log strings.Builder
			bar := (&app{stderr: &log, quiet: quiet}).startProgress()
			bar.begin("cell 1", "runs", 5)
			time.Sleep(time.Second)
			bar.add(5)
			bar.begin("cell 2", "runs", 2)
			bar.addTrained(40)
			time.Sleep(70 * time.Second)
			bar.add(1)
			bar.addWork(ensemble.Work{Steps: 7000})
			time.Sleep(70 * time.Second)
			bar.add(1)
			bar.begin("cell 3", "runs", 2) // is stopped, and so is not called done
			time.Sleep(20 * time.Second)
			if bar.stop(); log.String() != want {
				t.Errorf("got\n%s\nwant\n%s", &log, want)
			}
		})
	}
}
