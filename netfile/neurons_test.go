package netfile

import (
	"errors"
	"testing"

	"github.com/gpusim/gpusim/network"
)

func FuzzNeurons(f *testing.F) {
	for _, text := range []string{"A=1,b=0", "a=b=-1", "2=+1", "A,b", "1,-1,1", "0b101", "+-+", ""} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, info := range []Info{{}, {Names: []string{"A", "b", "a=b"}}} {
			clamp, err := info.ParseClamp(text)
			if (err == nil) != (len(clamp) > 0) || err != nil && !errors.Is(err, network.ErrInput) {
				t.Errorf("the clamp is %v, with the error %v", clamp, err)
			}
			s, err := info.ParseState(text, 3)
			if back, _ := info.ParseState(s.String(), 3); err == nil && back != s || err != nil && !errors.Is(err, network.ErrInput) {
				t.Errorf("the state is %v, with the error %v", s, err)
			}
		}
	})
}
