// Package fault marks the errors that the user can mend by changing a field or a file, and those
// that put finished results in doubt.
package fault

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// ErrInput matches, with errors.Is, every error made by Input.
var ErrInput = errors.New("invalid input")

// ErrUntrusted marks the error of a back end that has given a wrong answer. Its other answers may
// be wrong too.
var ErrUntrusted = errors.New("trust no result of this run")

// A Term is something that a program may have its own word for. It is the name of a field of the
// library, such as MaxSteps or Analog.Gain, or a phrase, such as "the CPU back end".
type Term string

var termPattern = regexp.MustCompile(`\{[A-Za-z][A-Za-z0-9. ]*\}`)

// message keeps its format and arguments, so that Reword can tell terms from users' text.
type message struct {
	format string
	args   []any
	input  bool
}

// Errorf is like fmt.Errorf. Its terms are the names in braces in the format, as in
// "{N} is %d", and the arguments of the type Term.
func Errorf(format string, args ...any) error {
	if false {
		_ = fmt.Errorf(format, args...) // so that go vet checks the callers
	}
	return &message{format: format, args: args}
}

// Input is Errorf for wrong usage or input. The message names the field, or the file and line, and the remedy.
func Input(format string, args ...any) error {
	if false {
		_ = fmt.Errorf(format, args...) // so that go vet checks the callers
	}
	return &message{format: format, args: args, input: true}
}

func (m *message) Error() string { return m.reword(func(t Term) string { return string(t) }) }

func (m *message) Is(target error) bool { return m.input && target == ErrInput }

func (m *message) Unwrap() []error { return wrapped(fmt.Errorf(m.format, m.args...)) }

func (m *message) reword(word func(Term) string) string {
	format := termPattern.ReplaceAllStringFunc(m.format, func(braced string) string {
		return word(Term(braced[1 : len(braced)-1]))
	})
	args := slices.Clone(m.args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case Term:
			args[i] = word(arg)
		case error:
			args[i] = errors.New(Reword(arg, word))
		}
	}
	return fmt.Errorf(format, args...).Error()
}

// Reword returns the text of err with word(t) in place of each term t, in the errors that it wraps too.
func Reword(err error, word func(Term) string) string {
	if m, ok := err.(*message); ok { //nolint:errorlint // this walks the chain itself
		return m.reword(word)
	}
	text := err.Error()
	for _, inner := range wrapped(err) {
		text = strings.Replace(text, inner.Error(), Reword(inner, word), 1)
	}
	return text
}

func wrapped(err error) []error {
	if several, ok := err.(interface{ Unwrap() []error }); ok {
		return several.Unwrap()
	}
	if inner := errors.Unwrap(err); inner != nil {
		return []error{inner}
	}
	return nil
}
