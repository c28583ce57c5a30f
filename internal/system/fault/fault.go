// Package fault marks the errors that the user can mend by changing a flag or a file, and those
// that put finished results in doubt.
package fault

import (
	"errors"
	"fmt"
)

// ErrInput matches, with errors.Is, every error made by Input.
var ErrInput = errors.New("invalid input")

// ErrUntrusted marks the error of a back end that has given a wrong answer. Its other answers may
// be wrong too.
var ErrUntrusted = errors.New("trust no result of this run")

type input struct{ error }

func (e input) Unwrap() error      { return e.error }
func (input) Is(target error) bool { return target == ErrInput }

// Input formats an error about wrong usage or input. The message names the flag, or the file
// and line, and the remedy.
func Input(format string, args ...any) error {
	return input{fmt.Errorf(format, args...)}
}
