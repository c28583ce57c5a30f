package cli

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/gpusim/gpusim/ensemble"
)

const (
	progressDelay = 300 * time.Millisecond // quicker jobs show no bar
	progressTick  = 100 * time.Millisecond
	progressScale = 1000

	// Where there is no terminal, a line is written at this interval, and after a stage this long.
	logInterval = time.Minute
	longStage   = 10 * time.Second
)

// A progress is a bar on stderr, or plain lines if that is no terminal. A job has one or more
// stages, such as the cells of a sweep. These can differ in cost a millionfold,
// so the time left is that of the current stage, and the whole job's is a rough guess.
type progress struct {
	stage  atomic.Pointer[stage]
	began  time.Time
	begun  atomic.Int64
	stages int
	stop   func() // erases the bar; call it before printing, as often as is convenient
	// log writes a plain line. It is nil if there is a bar, or nothing is shown.
	log func(line string)
}

type stage struct {
	label, unit string
	total       int64
	done        atomic.Int64
	began       time.Time
	steps, rows atomic.Int64 // taken and trained, which show that long runs are at work

	before, after int // stages; after is 0 if unknown
	jobBegan      time.Time
}

// startProgress starts a bar. Call begin for each stage, and defer stop.
func (a *app) startProgress() *progress {
	p := &progress{stop: func() {}, began: time.Now()}
	p.stage.Store(&stage{began: p.began})
	if a.quiet {
		return p
	}
	var wg sync.WaitGroup
	quit := make(chan struct{})
	if a.driver != nil {
		wg.Go(func() { p.tell(a.driver, quit) })
	} else if f, ok := a.stderr.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		wg.Go(func() { p.draw(f, quit) })
	} else {
		var mu sync.Mutex
		p.log = func(line string) {
			mu.Lock()
			defer mu.Unlock()
			a.notef("%s", line)
		}
		wg.Go(func() { p.logEvery(logInterval, quit) })
	}
	p.stop = sync.OnceFunc(func() {
		close(quit)
		wg.Wait()
		p.logEnd()
	})
	return p
}

// expect says how many stages the job has, so that the bar can guess when all will be done.
func (p *progress) expect(stages int) { p.stages = stages }

// begin starts a stage of total units. With a total of 0, only the time spent is shown.
func (p *progress) begin(label, unit string, total int64) {
	p.logEnd()
	before := int(p.begun.Add(1) - 1)
	p.stage.Store(&stage{
		label: label, unit: unit, total: total, began: time.Now(),
		before: before, after: max(0, p.stages-before-1), jobBegan: p.began,
	})
}

// set and add record the units done. They are cheap, and safe from any goroutine.
func (p *progress) set(done int64) { p.stage.Load().done.Store(done) }
func (p *progress) add(n int64)    { p.stage.Load().done.Add(n) }

// addWork records steps taken and rows trained, likewise.
func (p *progress) addWork(w ensemble.Work) {
	s := p.stage.Load()
	s.steps.Add(w.Steps)
	s.rows.Add(w.RowsTrained)
}

func (p *progress) addTrained(rows int64) { p.addWork(ensemble.Work{RowsTrained: rows}) }

func (p *progress) logEvery(interval time.Duration, quit <-chan struct{}) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-quit:
			return
		case <-ticker.C:
			s := p.stage.Load()
			p.log(s.labelled(s.status(time.Now())))
		}
	}
}

// logEnd reports the current stage, if it was long and is finished.
func (p *progress) logEnd() {
	s := p.stage.Load()
	if spent := time.Since(s.began); p.log != nil && spent >= longStage && s.total > 0 && s.done.Load() >= s.total {
		p.log(s.labelled(fmt.Sprintf("%d/%[1]d %s, done in %s", s.total, s.unit, clock(spent.Seconds()))))
	}
}

func (s *stage) labelled(text string) string {
	if label := strings.TrimSpace(s.label); label != "" {
		return label + ": " + text
	}
	return text
}

func (p *progress) draw(terminal *os.File, quit <-chan struct{}) {
	select {
	case <-quit:
		return
	case <-time.After(progressDelay):
	}
	bars := mpb.New(mpb.WithOutput(terminal), mpb.WithRefreshRate(progressTick))
	bar := bars.AddBar(progressScale+1, // never reached, so that one bar serves every stage
		mpb.BarWidth(32),
		mpb.PrependDecorators(decor.Any(func(decor.Statistics) string { return p.stage.Load().label })),
		mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return p.stage.Load().status(time.Now()) })))
	for {
		if s := p.stage.Load(); s.total > 0 {
			bar.SetCurrent(int64(progressScale * min(1, float64(s.done.Load())/float64(s.total))))
		}
		select {
		case <-quit:
			bar.Abort(true)
			bars.Wait()
			return
		case <-time.After(progressTick):
		}
	}
}

// tell leaves the drawing to a driver.
func (p *progress) tell(d *driver, quit <-chan struct{}) {
	for wait := progressDelay; ; wait = progressTick {
		select {
		case <-quit:
			return
		case <-time.After(wait):
		}
		s := p.stage.Load()
		d.send("progress", event{
			"stage": s.before, "label": s.label, "unit": s.unit, "total": s.total, "done": s.done.Load(),
			"steps": s.steps.Load(), "rows": s.rows.Load(),
		})
	}
}

func (s *stage) status(now time.Time) string {
	if s.before == 0 || s.after == 0 {
		return s.ownStatus(now)
	}
	// The later stages are taken to last as long as this one, or as the mean of the earlier ones if that is longer.
	spent := now.Sub(s.began).Seconds()
	length := max(spent, s.began.Sub(s.jobBegan).Seconds()/float64(s.before))
	if done := s.done.Load(); done > 0 && spent >= progressDelay.Seconds() {
		length = max(length, spent*float64(s.total)/float64(done))
	}
	return s.ownStatus(now) + "; sweep ~" + clock(length*float64(s.after+1)-spent)
}

func (s *stage) ownStatus(now time.Time) string {
	done, spent := s.done.Load(), now.Sub(s.began).Seconds()
	work := ""
	if float64(done) < spent { // runs end less than once a second, so their count alone would seem stuck
		if rows := s.rows.Load(); rows > 0 {
			work += ", " + counted(rows, "row") + " trained"
		}
		if steps := s.steps.Load(); steps > 0 {
			work += ", " + counted(steps, "step")
		}
	}
	if s.total == 0 {
		return clock(spent) + work
	}
	count := fmt.Sprintf("%d/%d %s%s", done, s.total, s.unit, work)
	if done == 0 || spent < progressDelay.Seconds() {
		return count + ", " + clock(spent) + " so far"
	}
	return count + ", " + clock(spent*float64(max(0, s.total-done))/float64(done)) + " left"
}

// clock formats seconds in the two largest units.
func clock(seconds float64) string {
	switch s := int64(min(seconds, 1e15) + 0.5); {
	case s < 60:
		return fmt.Sprintf("%ds", s)
	case s < 3600:
		return fmt.Sprintf("%dm%02ds", s/60, s%60)
	case s < 86400:
		return fmt.Sprintf("%dh%02dm", s/3600, s/60%60)
	default:
		return fmt.Sprintf("%dd%02dh", s/86400, s/3600%24)
	}
}
