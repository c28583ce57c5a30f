package datafile

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/internal/system/fault"
)

func transitionsIn(text string) ([]Transition, error) {
	got, err := parseTransitions(file(text))
	return got.List, err
}

var transitionSamples = map[string]string{
	"0b011 -> 0b110":                           "[{011 110 1}]",
	"\ufeff# title\r\n\r\n011,110 # why\r\n":   "[{011 110 3}]",
	"+--->-++":                                 "[{100 011 1}]",
	"+-- --> −++":                              "[{100 011 1}]",
	"(+ + -) → (- + -)":                        "[{110 010 1}]",
	"101\nFixed: 001, 010":                     "[{101 101 1} {001 001 2} {010 010 2}]",
	"sep=;\n01;10":                             "[{01 10 2}]",
	"Wanted, run 3\nfrom,to\n01,10":            "[{01 10 3}]",
	"Fixed points\n011":                        "[{011 011 2}]",
	"00 01 11":                                 "[{00 01 1} {01 11 1}]",
	"cycle 00 -> 01\ncycle 10 11 +-":           "[{00 01 1} {01 00 1} {10 11 2} {11 10 2}]",
	",To,From\n0,0b01,0b10\n,,\n1,0b11,0b00\n": "[{10 01 2} {00 11 4}]",
	"n,state,successor,transient\n2,10,11,10":  "[{10 11 2}]",
}

func TestTransitionForms(t *testing.T) {
	for text, want := range transitionSamples {
		if got, err := transitionsIn(text); err != nil || fmt.Sprint(got) != want {
			t.Errorf("%q: got %v, %v, want %s", text, got, err, want)
		}
	}
}

func TestTransitionErrors(t *testing.T) {
	for text, want := range map[string]string{
		"# nothing":                  "no transitions",
		"011 -> 110\n11 10":          `line 2: "11" has a length of 2`,
		"1O1 -> O1O":                 `line 1: "1O1" is not a state`,
		"011 ->\n110":                "line 1: an arrow lacks",
		"fxed 011\nfrom,to\n011,110": `line 1: "fxed" is not a state`,
		"0b01O\n011":                 `line 1: "0b01O" is not a state`,
		"from,to\nnone,none\n01,10":  `line 2: "none" is not a state`,
		"after,before\n01,10":        `line 1: "after,before" may head the columns`,
		"from\n01\n10":               `line 1: "from" may head the columns`,
		"cycle":                      "line 1: there are no states",
		"0 1 1 -> 1 1 0":             "single neuron",
		"from,to\n011,":              `line 2: "" is not a state`,
	} {
		if _, err := transitionsIn(text); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzTransitions(f *testing.F) {
	for text := range transitionSamples {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		list, err := transitionsIn(text)
		if err != nil {
			if !errors.Is(err, fault.ErrInput) {
				t.Fatal(err)
			}
			return
		}
		for _, tr := range list {
			if n := len(list[0].From); n < 2 || len(tr.From) != n || len(tr.To) != n || strings.Trim(tr.From+tr.To, "01") != "" {
				t.Fatalf("accepted %v", tr)
			}
		}
	})
}
