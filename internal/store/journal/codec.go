package journal

import (
	"encoding/binary"
	"fmt"
	"math"
	"reflect"

	"github.com/gpusim/gpusim/network"
)

// A codec stores and loads values of one Go type in one layout.
type codec struct {
	put func([]byte, reflect.Value) []byte
	get func(*input, reflect.Value) // the value is zero at first
}

// newCodec matches fields by name. Those that the layout lacks are loaded as zero.
func newCodec(l layout, t reflect.Type) (codec, error) {
	if typeName(t) != l.Type || (l.Type == optionalType || l.Type == listType) && l.Of == nil {
		return codec{}, fmt.Errorf("its field %q has the unknown type %q", l.Name, l.Type)
	}
	switch l.Type {
	case structType:
		return structCodec(l, t)
	case optionalType:
		of, err := newCodec(*l.Of, t.Elem())
		return optionalCodec(of), err
	case listType:
		of, err := newCodec(*l.Of, t.Elem())
		return listCodec(of), err
	case intType:
		if reflect.Zero(t).CanUint() {
			return unsignedCodec, nil
		}
	}
	return plainCodecs[l.Type], nil
}

var unsignedCodec = codec{
	func(b []byte, v reflect.Value) []byte { return binary.AppendVarint(b, int64(v.Uint())) },
	func(in *input, v reflect.Value) { v.SetUint(uint64(in.signed())) },
}

var plainCodecs = map[string]codec{
	intType: {
		func(b []byte, v reflect.Value) []byte { return binary.AppendVarint(b, v.Int()) },
		func(in *input, v reflect.Value) { v.SetInt(in.signed()) },
	},
	floatType: {
		func(b []byte, v reflect.Value) []byte {
			return binary.LittleEndian.AppendUint64(b, math.Float64bits(v.Float()))
		},
		func(in *input, v reflect.Value) { v.SetFloat(math.Float64frombits(in.word())) },
	},
	boolType: {
		func(b []byte, v reflect.Value) []byte { return append(b, bit(v.Bool())) },
		func(in *input, v reflect.Value) { v.SetBool(in.number() != 0) },
	},
	textType: {
		func(b []byte, v reflect.Value) []byte {
			return append(binary.AppendUvarint(b, uint64(v.Len())), v.String()...)
		},
		func(in *input, v reflect.Value) { v.SetString(string(in.bytes(in.number()))) },
	},
	stateType: {putState, getState},
}

func bit(b bool) byte {
	if b {
		return 1
	}
	return 0
}

func putState(b []byte, v reflect.Value) []byte {
	s, _ := reflect.TypeAssert[network.State](v)
	b = binary.AppendUvarint(b, uint64(s.Len()))
	for _, word := range s.Words() {
		b = binary.LittleEndian.AppendUint64(b, word)
	}
	return b
}

func getState(in *input, v reflect.Value) {
	n := in.number()
	var words []uint64
	for int64(len(words))*64 < n && !in.short {
		words = append(words, in.word())
	}
	if n > 0 && !in.short {
		v.Set(reflect.ValueOf(network.StateOf(int(n), words)))
	}
}

func structCodec(l layout, t reflect.Type) (codec, error) {
	type member struct {
		index int
		codec
	}
	var members []member
	for _, field := range l.Fields {
		f, ok := t.FieldByName(field.Name)
		if !ok || !f.IsExported() || len(f.Index) > 1 {
			return codec{}, fmt.Errorf("it has the unknown field %q", field.Name)
		}
		c, err := newCodec(field, f.Type)
		if err != nil {
			return codec{}, err
		}
		members = append(members, member{f.Index[0], c})
	}
	return codec{
		func(b []byte, v reflect.Value) []byte {
			for _, m := range members {
				b = m.put(b, v.Field(m.index))
			}
			return b
		},
		func(in *input, v reflect.Value) {
			for _, m := range members {
				m.get(in, v.Field(m.index))
			}
		},
	}, nil
}

func optionalCodec(of codec) codec {
	return codec{
		func(b []byte, v reflect.Value) []byte {
			if v.IsNil() {
				return append(b, 0)
			}
			return of.put(append(b, 1), v.Elem())
		},
		func(in *input, v reflect.Value) {
			if in.number() != 0 {
				v.Set(reflect.New(v.Type().Elem()))
				of.get(in, v.Elem())
			}
		},
	}
}

func listCodec(of codec) codec {
	return codec{
		func(b []byte, v reflect.Value) []byte {
			b = binary.AppendUvarint(b, uint64(v.Len()))
			for i := range v.Len() {
				b = of.put(b, v.Index(i))
			}
			return b
		},
		func(in *input, v reflect.Value) {
			n := in.number()
			switch array := v.Kind() == reflect.Array; {
			case n > int64(len(in.data)), array && n != int64(v.Len()):
				in.fail()
				return
			case !array:
				v.Grow(int(n))
				v.SetLen(int(n))
			}
			for i := range int(n) {
				of.get(in, v.Index(i))
			}
		},
	}
}

// An input is bytes being parsed. Once they have run short, everything reads as zero.
type input struct {
	data  []byte
	short bool
}

func (in *input) fail() { in.data, in.short = nil, true }

func (in *input) number() int64 {
	v, n := binary.Uvarint(in.data)
	if n <= 0 || v > math.MaxInt64 {
		in.fail()
		return 0
	}
	in.data = in.data[n:]
	return int64(v)
}

func (in *input) signed() int64 {
	v, n := binary.Varint(in.data)
	if n <= 0 {
		in.fail()
		return 0
	}
	in.data = in.data[n:]
	return v
}

func (in *input) bytes(n int64) []byte {
	if n > int64(len(in.data)) {
		in.fail()
		return nil
	}
	b := in.data[:n]
	in.data = in.data[n:]
	return b
}

func (in *input) word() uint64 {
	if b := in.bytes(8); !in.short {
		return binary.LittleEndian.Uint64(b)
	}
	return 0
}
