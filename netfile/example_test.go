package netfile_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/gpusim/gpusim/netfile"
	"github.com/gpusim/gpusim/network"
)

const cases = "../testdata/files/cases/"

// Two genes inhibit each other. The file is "Source Target Type", "P Q 2" and "Q P 2".
func ExampleLoad() {
	spec := network.Spec{Update: network.Sequential}
	info, err := netfile.Load(&spec, netfile.Files{Edges: cases + "toggle.topo"})
	if err != nil {
		log.Fatal(err)
	}
	for _, remark := range append(info.Notes, info.Warnings...) {
		fmt.Println(strings.TrimPrefix(remark.Error(), cases))
	}
	net, err := network.New(context.Background(), spec, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("from", info.Names[1], "to", info.Names[0], "the coupling is", net.Coupling(0, 1))
	// Output:
	// toggle.topo: read as topo, with 2 edges: type 1 is +1 and type 2 is -1
	// from Q to P the coupling is -1
}

// An error names the field that settles it.
func ExampleFiles() {
	var spec network.Spec
	files := netfile.Files{Edges: cases + "two-kinds.csv"}
	_, err := netfile.Load(&spec, files)
	fmt.Println(strings.TrimPrefix(err.Error(), cases))

	files.SumRepeats = true
	if _, err := netfile.Load(&spec, files); err != nil {
		log.Fatal(err)
	}
	fmt.Println(spec.Matrix.Data())
	// Output:
	// two-kinds.csv, line 4: the edge from "n1" to "n2" is already on line 2; keep one, with the weight you mean, or add them up with SumRepeats
	// [0 1 5 0]
}
