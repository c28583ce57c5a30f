package datafile

import (
	"encoding/binary"
	"os"
	"strings"
	"testing"
)

// stackSamples all hold the array 0, 1, …, 17 of the shape (2, 3, 3).
func stackSamples() map[string]string {
	var bytes, fortran, doubles, bigSingles []byte
	for k := range 18 {
		bytes, fortran = append(bytes, byte(k)), append(fortran, byte(k%2*9+k/2%3*3+k/6))
		doubles, _ = binary.Append(doubles, little, float64(k))
		bigSingles, _ = binary.Append(bigSingles, binary.BigEndian, float32(k))
	}
	return map[string]string{
		"int8":       npy("|i1", "2, 3, 3", string(bytes)),
		"float64":    npy("<f8", "2, 3, 3", string(doubles)),
		"big-endian": npy(">f4", "2, 3, 3", string(bigSingles)),
		"fortran":    strings.Replace(npy("|i1", "2, 3, 3", string(fortran)), "False", "True ", 1),
	}
}

func streamStacks(t *testing.T) {
	before := heldStackBytes
	heldStackBytes = 0
	t.Cleanup(func() { heldStackBytes = before })
}

func TestStacks(t *testing.T) {
	check := func() {
		for name, data := range stackSamples() {
			for turned, want := range map[bool][]float64{false: {9, 10, 11, 12, 13, 14, 15, 16, 17}, true: {-9, -12, -15, -10, -13, -16, -11, -14, -17}} {
				net, err := Read(Files{Matrix: save(t, "J.npy", data), Transpose: turned, Negate: turned})
				if err != nil || net.N != 3 || net.Stack.Count != 2 {
					t.Fatalf("%s: %+v, %v", name, net, err)
				}
				got := make([]float64, 9)
				wantEqual(t, name, got, want, net.Stack.Read(got, 1))
			}
		}
	}
	check()
	streamStacks(t)
	check()
}

func TestStackLargerThanMemory(t *testing.T) {
	streamStacks(t)
	limitMemory(t, 16)
	samples := stackSamples()
	path := save(t, "J.npy", samples["float64"])
	net, err := Read(Files{Matrix: path})
	if err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, 150); err != nil {
		t.Fatal(err)
	}
	wantRefusal(t, "cut", net.Stack.Read(make([]float64, 9), 1), "has become shorter")
	for data, want := range map[string]string{
		samples["fortran"]: "in C order", samples["float64"] + "x": "more data", samples["int8"][:len(samples["int8"])-1]: "truncated",
	} {
		_, err = Read(Files{Matrix: save(t, "J.npy", data)})
		wantRefusal(t, want, err, want)
	}
}

func TestThresholdsOfAStack(t *testing.T) {
	matrix := save(t, "J.npy", stackSamples()["int8"])
	for text, want := range map[string][]float64{
		"0 1 2\n3 4 5\n": {0, 1, 2, 3, 4, 5}, "a,b,c\n1,2,3\n4,5,6\n": {1, 2, 3, 4, 5, 6}, "7\n8\n9\n": {7, 8, 9},
	} {
		net, err := Read(Files{Matrix: matrix, Thresholds: save(t, "theta.txt", text)})
		if err != nil {
			t.Fatal(err)
		}
		wantEqual(t, text, net.Thresholds, want, nil)
	}
}

func FuzzStack(f *testing.F) {
	for _, data := range stackSamples() {
		f.Add(data)
	}
	fuzz(f, "matrix/*.np[yz]", func(s *source) (*Stack, error) {
		_, err := parseMatrix(s)
		if err == nil && s.stack != nil {
			err = s.stack.Read(make([]float64, s.stack.N*s.stack.N), s.stack.Count-1)
		}
		return s.stack, err
	}, func(_ *testing.T, s *Stack) bool { return s == nil || s.Count > 0 && s.N > 1 })
}
