package study

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"runtime/debug"
	"strings"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/internal/runner"
	"github.com/gpusim/gpusim/internal/store/rundir"
	"github.com/gpusim/gpusim/network"
)

// manifest describes a sweep of checked jobs. Each cell has the fields of its job, apart from those
// that may grow. Zero fields are left out, so that one added later does not set old directories apart.
func manifest[R, S any](sweep runner.Sweep[R, S], jobs []any) (rundir.Manifest, error) {
	m := sweep.Manifest()
	m.NoTables, m.Arguments, m.Build = true, []string{sweep.Command}, moduleVersion()
	digests := map[tensor.Tensor]string{} // cells often share a matrix
	for _, job := range jobs {
		cell := map[string]any{}
		if err := describe(cell, "", reflect.ValueOf(job), digests); err != nil {
			return m, err
		}
		delete(cell, "Replicas")
		delete(cell, "MaxSteps")
		m.Study.Cells = append(m.Study.Cells, cell)
	}
	return m, nil
}

// describe adds a value to a cell. The fields of a struct get names such as Spec.Analog.Gain.
func describe(cell map[string]any, name string, v reflect.Value, digests map[tensor.Tensor]string) (err error) {
	if v.IsZero() || v.Kind() == reflect.Slice && v.Len() == 0 {
		return nil
	}
	switch value := v.Interface().(type) {
	case tensor.Tensor:
		if sparse, ok := value.(compressed); ok && digests[value] == "" {
			digests[value], err = digestCompressed(sparse)
		} else if digests[value] == "" {
			digests[value], err = digest(value)
		}
		cell[name] = digests[value]
		return err
	case *network.Stack:
		cell[name], err = digestStack(value)
		return err
	case []network.State:
		cell[name] = fmt.Sprintf("%d states %x", len(value), sha256.Sum256(fmt.Append(nil, value)))
		return nil
	case network.State:
		cell[name] = value.String()
		return nil
	}
	if v.Kind() != reflect.Struct { // what a pointer leads to is kept whole, even if it is zero
		text, err := json.Marshal(v.Interface())
		if err != nil {
			return fmt.Errorf("%s cannot be kept in a manifest: %w", name, err)
		}
		var stored any // as it will be read back
		err = rundir.DecodeJSON(text, &stored)
		cell[name] = stored
		return err
	}
	for field, value := range v.Fields() {
		if err := describe(cell, strings.TrimPrefix(name+"."+field.Name, "."), value, digests); err != nil {
			return err
		}
	}
	return nil
}

// digest names a real tensor by its shape and entries, whatever their type and layout.
func digest(t tensor.Tensor) (string, error) {
	hash := sha256.New()
	w := bufio.NewWriter(hash)
	add := func(x float64) { // a hash takes every write
		_, _ = w.Write(binary.LittleEndian.AppendUint64(w.AvailableBuffer(), math.Float64bits(x)))
	}
	if values, ok := t.Data().([]float64); ok && !t.RequiresIterator() && t.DataOrder().IsRowMajor() && len(values) == t.Size() {
		for _, x := range values {
			add(x)
		}
	} else {
		shape := t.Shape()
		at := make([]int, len(shape))
		for k := range t.Size() {
			for axis := len(shape) - 1; axis >= 0; axis-- {
				k, at[axis] = k/shape[axis], k%shape[axis]
			}
			entry, err := t.At(at...)
			if err != nil {
				return "", err
			}
			add(reflect.ValueOf(entry).Convert(reflect.TypeFor[float64]()).Float())
		}
	}
	_ = w.Flush()
	return fmt.Sprintf("%v %x", []int(t.Shape()), hash.Sum(nil)), nil
}

// digestStack names a stack by the digests of its matrices.
func digestStack(s *network.Stack) (string, error) {
	hash := sha256.New()
	for k := range s.Len() {
		m, err := s.Matrix(k)
		if err != nil {
			return "", err
		}
		own, _ := digest(m) // which fails only for other layouts
		hash.Write([]byte(own))
	}
	return fmt.Sprintf("%d matrices %x", s.Len(), hash.Sum(nil)), nil
}

// compressed is a sparse tensor, by rows or by columns.
type compressed interface {
	tensor.Tensor
	Indptr() []int
	Indices() []int
}

// digestCompressed names a sparse tensor by the arrays that it holds.
func digestCompressed(t compressed) (string, error) {
	hash := sha256.New()
	w := bufio.NewWriter(hash)
	for _, places := range [][]int{t.Indptr(), t.Indices()} {
		for _, k := range places {
			_, _ = w.Write(binary.LittleEndian.AppendUint64(w.AvailableBuffer(), uint64(k))) // a hash takes every write
		}
	}
	_ = w.Flush()
	values, err := digest(tensor.New(tensor.WithBacking(t.Data())))
	return fmt.Sprintf("%v sparse, by columns %v, at %x, holding %s", []int(t.Shape()), t.DataOrder().IsColMajor(), hash.Sum(nil), values), err
}

// moduleVersion returns the version of gpusim that this program was built with.
func moduleVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if module.Path == "github.com/gpusim/gpusim" && module.Version != "" {
				return module.Version
			}
		}
	}
	return "(devel)"
}
