// Package values parses the numbers that flags take: counts such as 1e6, and
// lists and inclusive ranges that step in exact decimal.
package values

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// The exponent and the length are bounded so that exact arithmetic stays cheap.
var decimalSyntax = regexp.MustCompile(`^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?$`)

const maxDigits = 100

// decimal parses a decimal number exactly.
func decimal(text string) (*big.Rat, error) {
	s := strings.ReplaceAll(strings.TrimSpace(text), "−", "-") // as pasted from a paper
	if s == "" {
		return nil, errors.New("a number is missing")
	}
	if len(s) > maxDigits || !decimalSyntax.MatchString(s) {
		return nil, fmt.Errorf("%q is not a decimal number", text)
	}
	r, _ := new(big.Rat).SetString(s)
	if x, err := strconv.ParseFloat(s, 64); err != nil || x == 0 && r.Sign() != 0 {
		return nil, fmt.Errorf("%s is out of range", s)
	}
	return r, nil
}

// whole parses a whole number that fits in an int64.
func whole(text string) (*big.Rat, error) {
	r, err := decimal(text)
	switch {
	case err != nil:
		return nil, err
	case !r.IsInt():
		return nil, fmt.Errorf("%s is not a whole number", text)
	case !r.Num().IsInt64():
		return nil, fmt.Errorf("%s is too large", text)
	}
	return r, nil
}

// Count parses a whole number that is not negative, such as 1000, 1e6 or 2.5e3.
func Count(text string) (int64, error) {
	r, err := whole(text)
	if err != nil {
		return 0, err
	}
	if r.Sign() < 0 {
		return 0, fmt.Errorf("%s is negative", text)
	}
	return r.Num().Int64(), nil
}

// Float parses a finite decimal number.
func Float(text string) (float64, error) {
	r, err := decimal(text)
	if err != nil {
		return 0, err
	}
	x, _ := r.Float64()
	return x, nil
}
