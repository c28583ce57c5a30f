package fault

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

func TestTermsAreRewordedThroughWrappersAndUsersTextIsNot(t *testing.T) {
	inner := Input("{N} is %q, so change %s: %w", "{Eta}", Term("Analog.Gain"), io.EOF)
	err := errors.Join(fmt.Errorf("cell 2: %w", Errorf("{the CPU back end} says %w", inner)), io.ErrClosedPipe)
	if want := "cell 2: the CPU back end says N is \"{Eta}\", so change Analog.Gain: EOF\n" + io.ErrClosedPipe.Error(); err.Error() != want {
		t.Errorf("the library's text is %q, want %q", err, want)
	}
	got := Reword(err, func(t Term) string { return "<" + strings.ToLower(string(t)) + ">" })
	if want := "cell 2: <the cpu back end> says <n> is \"{Eta}\", so change <analog.gain>: EOF\n" + io.ErrClosedPipe.Error(); got != want {
		t.Errorf("the reworded text is %q, want %q", got, want)
	}
	if !errors.Is(err, ErrInput) || !errors.Is(err, io.EOF) || errors.Is(Errorf("{N}"), ErrInput) {
		t.Error("errors.Is does not see the kind or the cause")
	}
}
