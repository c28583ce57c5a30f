package engine

import (
	"reflect"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/network"
)

func TestRedoRepeatsEachRunOfAJob(t *testing.T) {
	job := ensemble.Job{Spec: network.Spec{N: 12, Seed: 3}, Replicas: 4, Starts: 3, Observe: ensemble.Energy | ensemble.Attractor}
	task, err := NewTask(job)
	if err != nil {
		t.Fatal(err)
	}
	summary, err := BackendOf(Reference{}).Relax(t.Context(), job, ensemble.Options{Records: func(records []ensemble.Record) error {
		for _, want := range records {
			if got, err := task.Redo(t.Context(), Reference{}, want.Replica, want.Start); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, %v; want %+v", got, err, want)
			}
		}
		return nil
	}})
	if err != nil || summary.Runs != 12 {
		t.Fatal(summary.Runs, err)
	}
}

// A field that Difference overlooked would pass every comparison of back ends.
func TestDifferenceSeesEveryField(t *testing.T) {
	for _, field := range append(reflect.VisibleFields(reflect.TypeFor[ensemble.Record]()), reflect.VisibleFields(reflect.TypeFor[ensemble.Observed]())...) {
		if !field.IsExported() { // the course, which has a test of its own
			continue
		}
		plain, changed := ensemble.Record{Observed: &ensemble.Observed{}}, ensemble.Record{Observed: &ensemble.Observed{}}
		v := reflect.ValueOf(&changed).Elem().FieldByName(field.Name)
		if !v.IsValid() {
			v = reflect.ValueOf(changed.Observed).Elem().FieldByName(field.Name)
		}
		switch v.Kind() {
		case reflect.Bool:
			v.SetBool(true)
		case reflect.Pointer:
			v.SetZero()
		case reflect.Struct:
			samples := map[string]any{"State": network.StateOf(2, []uint64{1}), "Outputs": network.OutputsOf([]float64{1})}
			v.Set(reflect.ValueOf(samples[v.Type().Name()]))
		default:
			v.Set(reflect.ValueOf(1).Convert(v.Type()))
		}
		if got := Difference(plain, changed); !strings.HasPrefix(strings.ReplaceAll(got, "_", ""), strings.ToLower(field.Name)+" is") {
			t.Errorf("a change of %s gives %q", field.Name, got)
		}
		if got := Difference(changed, changed); got != "" {
			t.Errorf("a record differs from itself: %s", got)
		}
	}
}

func TestDifferenceSeesTheCourse(t *testing.T) {
	courses := []*family.Course{nil, {Values: []float64{1}}, {Values: []float64{2}}, {Values: []float64{1, 2}},
		{Values: []float64{1}, Last: []uint64{1}}, {Values: []float64{1}, Outputs: []float64{1}}}
	record := func(c *family.Course) ensemble.Record {
		r := ensemble.Record{Observed: new(ensemble.Observed)}
		family.SetCourse(r.Observed, c)
		return r
	}
	for i, a := range courses {
		for j, b := range courses {
			if got := Difference(record(a), record(b)); (got == "") != (i == j) {
				t.Errorf("courses %d and %d give %q", i, j, got)
			}
		}
	}
}
