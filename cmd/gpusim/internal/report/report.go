// Package report writes a page of text, tables and figures as one HTML file that
// needs no network and runs no script. All text is shown as text.
package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"os"
	"path/filepath"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/internal/store/outfile"
)

// Names within a report's directory.
const (
	PageName   = "report.html"
	figuresDir = "figures"
)

// A Page is a report, which shows these parts in this order.
type Page struct {
	Title    string
	Warnings []string
	Equation string   // a label, as in package figure
	Model    []string // sentences that explain it, likewise
	Sections []Section
	Command  string // the shell command that repeats the work
	Facts    []Fact
}

// A Fact is a line of the page's foot, such as the version or the back end.
type Fact struct{ Name, Value string }

// A Section shows its paragraphs, its tables and its figures, in that order.
type Section struct {
	Title   string // may be empty
	Text    []string
	Tables  []Table
	Figures []figure.Figure // each with a Name of its own within the page
}

//go:embed page.html
var pageTemplate string

// maxEmbeddedData is the most bytes of a figure's CSV that the page itself holds.
const maxEmbeddedData = 1 << 20

var savedFormats = []figure.Format{figure.SVG, figure.CSV}

// A drawing is a figure as the page shows it.
type drawing struct {
	figure.Figure
	Number   int
	SVG, CSV template.URL
}

// Save writes the page into dir, which must exist, and each figure into a
// directory beside it, as SVG and with its numbers as CSV.
func (p Page) Save(dir string) error {
	drawings := map[string]drawing{}
	for _, s := range p.Sections {
		for _, f := range s.Figures {
			if _, taken := drawings[f.Name]; taken || !filepath.IsLocal(f.Name) || filepath.Base(f.Name) != f.Name {
				return fmt.Errorf("report: the figure name %q is repeated or not a file name", f.Name)
			}
			d, err := saveFigure(filepath.Join(dir, figuresDir), f)
			if err != nil {
				return err
			}
			d.Number = len(drawings) + 1
			drawings[f.Name] = d
		}
	}
	t, err := template.New(PageName).Funcs(template.FuncMap{
		"drawing": func(f figure.Figure) drawing { return drawings[f.Name] },
		"numeric": numeric, "layouts": Table.layouts, "banners": Table.banners, "label": figure.HTML,
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := t.Execute(&html, p); err != nil {
		return err
	}
	return save(filepath.Join(dir, PageName), html.Bytes())
}

func saveFigure(dir string, f figure.Figure) (drawing, error) {
	d := drawing{Figure: f}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return d, err
	}
	for _, format := range savedFormats {
		var content bytes.Buffer
		if err := f.Write(&content, format); err != nil {
			return d, err
		}
		if err := save(filepath.Join(dir, f.Name+"."+string(format)), content.Bytes()); err != nil {
			return d, err
		}
		if format == figure.SVG {
			d.SVG = dataURL("image/svg+xml", content.Bytes())
		} else if content.Len() <= maxEmbeddedData {
			d.CSV = dataURL("text/csv", content.Bytes())
		}
	}
	return d, nil
}

// RemoveFigure removes the files of the named figure from a report's directory, if it has them.
func RemoveFigure(dir, name string) {
	for _, format := range savedFormats {
		_ = os.Remove(filepath.Join(dir, figuresDir, name+"."+string(format)))
	}
}

func dataURL(mediaType string, content []byte) template.URL {
	return template.URL("data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(content))
}

func save(path string, content []byte) error {
	f, err := outfile.Create(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	if _, err := f.Write(content); err != nil {
		return err
	}
	return f.Commit()
}
