package datafile

import (
	"bytes"
	"compress/gzip"
	"io"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// endless is a file that has its lines in turn for ever, with the line's number in place of "@".
type endless struct {
	text          string
	buffer, spare []byte
	lines, taken  int
}

func (e *endless) Read(p []byte) (int, error) {
	if len(e.buffer) == 0 {
		before, after, numbered := strings.Cut(e.text, "@")
		for e.buffer = e.spare[:0]; len(e.buffer) < 1<<12; e.lines++ {
			if e.buffer = append(e.buffer, before...); numbered {
				e.buffer = append(strconv.AppendInt(e.buffer, int64(e.lines), 10), after...)
			}
		}
		e.spare = e.buffer
	}
	n := copy(p, e.buffer)
	e.buffer, e.taken = e.buffer[n:], e.taken+n
	return n, nil
}

func failureOf[T any](parse func(*source) (T, error)) func(*source) error {
	return func(s *source) error {
		_, err := parse(s)
		return err
	}
}

func TestEndlessFilesAreRefusedWithinTheAllowance(t *testing.T) {
	const allowance, tooLarge = 16 << 20, "more than the 16 MiB of memory"
	limitMemory(t, allowance)
	sums := func(s *source) error {
		s.SumRepeats = true
		return failureOf(parseEdges)(s)
	}
	for _, c := range []struct {
		start, text, want string
		parse             func(*source) error
	}{
		{"", "1\n", "line 65538: a network has from 2 to 65536 neurons", failureOf(parseThresholds)},
		{"", "1 2 3\n", "there are 3 rows of 3 values", failureOf(parseThresholds)},
		{"", "0,1\n", "line 3: the matrix is not square", failureOf(parseMatrix)},
		{"", "1,", "the line is longer than 1 MiB", failureOf(parseMatrix)},
		{"", "a b 1\n", "line 2: the edge from", failureOf(parseEdges)},
		{"", "a @ 1\n", "this file gives 65537", failureOf(parseEdges)},
		{"", "a b 1\n", tooLarge, sums},
		{"a b 1\n", "#@,b,1\n", tooLarge, sums},
		{"", "1\n", "line 65538: a network has from 2", failureOf(parsePatterns)},
		{"", "1 0\n", tooLarge, failureOf(parsePatterns)},
		{"", "cat,1,0\n", tooLarge, failureOf(parsePatterns)},
		{"", "0b01\n", tooLarge, failureOf(parsePatterns)},
		{"<graphml>", "<a>", "nested more than", failureOf(parseEdges)},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		data := &endless{text: c.text}
		err := c.parse(new(reading).newSource("pipe", io.MultiReader(strings.NewReader(c.start), data), -1))
		runtime.ReadMemStats(&after)
		wantRefusal(t, c.text, err, c.want)
		if took := after.TotalAlloc - before.TotalAlloc; took > allowance || c.want != tooLarge && data.taken > 2<<20 {
			t.Errorf("%q: allocated %d bytes, and read %d", c.text, took, data.taken)
		}
	}
}

func TestAPackedArrayCannotClaimMoreThanItUnpacksTo(t *testing.T) {
	limitMemory(t, 1<<40)
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	if _, err := io.WriteString(z, npy("<f8", "20000, 20000", "")); err != nil || z.Close() != nil {
		t.Fatal(err)
	}
	_, err := parseMatrix(file(packed.String()))
	wantRefusal(t, "gzip", err, "needs 3200000000 bytes, which is more than it can unpack to")
}
