// Plot draws the table that bench/throughput.py writes.
//
//	plot THROUGHPUT.csv FIGURE
package main

import (
	"cmp"
	"encoding/csv"
	"log"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: plot THROUGHPUT.csv FIGURE")
	}
	if err := plot(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func plot(from, to string) error {
	series, err := readSeries(from)
	if err != nil {
		return err
	}
	file, err := figure.Create(to)
	if err != nil {
		return err
	}
	defer file.Discard()
	least, most := math.Inf(1), 0.0 // a range with room below for the legend
	for _, s := range series {
		for _, p := range s.Points {
			least, most = min(least, p.Y), max(most, p.Y)
		}
	}
	return file.Save(figure.Figure{Panels: []figure.Panel{{
		X:      figure.Axis{Label: "neurons, $N$", Log: true},
		Y:      figure.Axis{Label: "coupling updates per second", Log: true, Min: least / 4, Max: 1.5 * most},
		Series: series,
	}}})
}

// readSeries returns each column after the first, against the first.
func readSeries(path string) (series []figure.Series, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	for k, label := range rows[0][1:] {
		s := figure.Series{Label: strings.ReplaceAll(label, "η", "$η$"), Style: figure.Joined, Group: k}
		for _, row := range rows[1:] {
			x, errX := strconv.ParseFloat(row[0], 64)
			y, errY := strconv.ParseFloat(row[k+1], 64)
			if err := cmp.Or(errX, errY); err != nil {
				return nil, err
			}
			s.Points = append(s.Points, figure.Point{X: x, Y: y})
		}
		series = append(series, s)
	}
	return series, nil
}
