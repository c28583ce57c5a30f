package journal

import (
	"fmt"
	"reflect"

	"github.com/gpusim/gpusim/network"
)

// A layout says how a value is stored. It is derived from the type of the record, so a new field
// is stored with no further code, and each file names the fields that it holds.
type layout struct {
	Name   string   `json:"name,omitempty"`
	Type   string   `json:"type"`
	Fields []layout `json:"fields,omitempty"` // of a struct
	Of     *layout  `json:"of,omitempty"`     // the element of a list or an optional
}

const (
	intType      = "int"
	floatType    = "float"
	boolType     = "bool"
	textType     = "text"
	stateType    = "state"
	structType   = "struct"
	optionalType = "optional"
	listType     = "list"
)

// typeName returns the stored type of t, or "" if it has none.
func typeName(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[network.State]():
		return stateType
	case zero.CanInt(), zero.CanUint():
		return intType
	case zero.CanFloat():
		return floatType
	}
	return map[reflect.Kind]string{
		reflect.Bool: boolType, reflect.String: textType,
		reflect.Struct: structType, reflect.Pointer: optionalType, reflect.Slice: listType, reflect.Array: listType,
	}[t.Kind()]
}

// layoutOf describes the exported fields of t. One that has none of its own is not stored.
func layoutOf(t reflect.Type) (layout, error) {
	l := layout{Type: typeName(t)}
	switch l.Type {
	case "":
		return l, fmt.Errorf("journal: cannot store a %v", t)
	case optionalType, listType:
		of, err := layoutOf(t.Elem())
		l.Of = &of
		return l, err
	case structType:
		for f := range t.Fields() {
			if !f.IsExported() {
				continue
			}
			field, err := layoutOf(f.Type)
			if err != nil {
				return l, err
			}
			if field.Name = f.Name; field.Type != structType || field.Fields != nil {
				l.Fields = append(l.Fields, field)
			}
		}
	}
	return l, nil
}
