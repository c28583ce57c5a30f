package network

import (
	"math"
	"reflect"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// finite returns the entries of a real tensor in row-major order. They may be the tensor's own.
func finite(field fault.Term, t tensor.Tensor) ([]float64, error) {
	values, ok := t.Data().([]float64)
	if !ok || t.RequiresIterator() || !t.DataOrder().IsRowMajor() || len(values) != t.Size() {
		values = make([]float64, t.Size())
		for k := range values {
			entry, err := t.At(coordinates(t.Shape(), k)...)
			if err != nil {
				return nil, fault.Input("%s cannot be read: %v", field, err)
			}
			switch v := reflect.ValueOf(entry); {
			case v.CanFloat():
				values[k] = v.Float()
			case v.CanInt() && v.Int() >= -1<<53 && v.Int() <= 1<<53:
				values[k] = float64(v.Int())
			case v.CanUint() && v.Uint() <= 1<<53:
				values[k] = float64(v.Uint())
			default:
				return nil, fault.Input("%s holds the %T %v: use floats, or integers up to 2^53", field, entry, entry)
			}
		}
	}
	for k, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fault.Input("%s holds %v at %v, counting from 0: every entry must be finite", field, v, coordinates(t.Shape(), k))
		}
	}
	return values, nil
}

// coordinates returns the place of the kth entry in row-major order.
func coordinates(shape tensor.Shape, k int) []int {
	at := make([]int, len(shape))
	for axis := len(shape) - 1; axis >= 0; axis-- {
		k, at[axis] = k/shape[axis], k%shape[axis]
	}
	return at
}
