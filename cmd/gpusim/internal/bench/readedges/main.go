// Command readedges times the reading of an edge list for bench/own.py. It prints the seconds until the edges
// are read and checked, the norm of their weights, and the further seconds until they are sorted into rows.
package main

import (
	"fmt"
	"log"
	"math"
	"os"
	"time"

	"github.com/gpusim/gpusim/internal/store/datafile"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: readedges FILE")
	}
	began := time.Now()
	net, err := datafile.Read(datafile.Files{Edges: os.Args[1], MaxNeurons: 1 << 24})
	if err != nil {
		log.Fatal(err)
	}
	reading, squares := time.Since(began), 0.0
	for e := range net.Graph.All() {
		squares += e.Weight * e.Weight
	}
	began = time.Now()
	if _, err := net.TakeRows(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(reading.Seconds(), math.Sqrt(squares), time.Since(began).Seconds())
}
