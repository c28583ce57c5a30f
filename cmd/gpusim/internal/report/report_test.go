package report

import (
	"encoding/base64"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
)

func saved(t *testing.T, dir, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestPageIsSelfContainedAndKeepsTextAsText(t *testing.T) {
	const text = `"><script>alert('&')</script>`
	dir := t.TempDir()
	err := Page{
		Title: text, Equation: text, Model: []string{text}, Command: text, Facts: []Fact{{text, text}}, Warnings: []string{text},
		Sections: []Section{{
			Title: text, Text: []string{text},
			Tables: []Table{{Header: []string{text, "n"}, Rows: [][]string{{text, "-1"}}, Notes: []string{text}}},
			Figures: []figure.Figure{{Name: "one", Title: text, Caption: text,
				Panels: []figure.Panel{{Series: []figure.Series{{Points: []figure.Point{{X: 1, Y: 2}}}}}}}},
		}},
	}.Save(dir)
	if err != nil {
		t.Fatal(err)
	}
	page := saved(t, dir, PageName)
	if n := strings.Count(html.UnescapeString(page), text); strings.Contains(page, "<script") || n != 16 {
		t.Errorf("the text is shown %d times, or as markup:\n%s", n, page)
	}
	if !strings.Contains(page, `<td class="number">-1</td>`) {
		t.Error("a number is not set flush right")
	}
	files := map[string]string{"data:image/svg+xml;base64": "one.svg", "data:text/csv;base64": "one.csv"}
	links := regexp.MustCompile(`(?:src|href)="([^"]*)"`).FindAllStringSubmatch(page, -1)
	for _, link := range links[1:] { // after the empty icon
		kind, data, _ := strings.Cut(html.UnescapeString(link[1]), ",")
		content, _ := base64.StdEncoding.DecodeString(data)
		if files[kind] == "" || string(content) != saved(t, dir, filepath.Join(figuresDir, files[kind])) {
			t.Errorf("%.40s is not one of the figure's files", link[1])
		}
	}
	if len(links) != 4 {
		t.Errorf("the page has %d links", len(links))
	}
}

func TestFiguresNeedNamesOfTheirOwn(t *testing.T) {
	for _, figures := range [][]figure.Figure{{{Name: "a"}, {Name: "a"}}, {{Name: "../a"}}, {{}}} {
		if err := (Page{Sections: []Section{{Figures: figures}}}).Save(t.TempDir()); err == nil {
			t.Errorf("%v was accepted", figures)
		}
	}
}

func TestAWideTableIsSplitWithItsKeys(t *testing.T) {
	long := strings.Repeat("9", 20)
	table := Table{
		Header: []string{"seed", "n", "runs", "a", "b", "c"}, Groups: []string{"", "", "", "first", "first", "second"},
		Rows: [][]string{{"1", "8", "5", long, long, long}, {"1", "9", "5", long, long, long}},
	}
	for width, want := range map[int]string{99: "seed n runs a b c", 70: "seed n runs a b|n c", 50: "seed n runs|n a b|n c", 30: "seed n runs|n a|n b|n c"} {
		var headers []string
		for _, part := range table.split(width) {
			headers = append(headers, strings.Join(part.Header, " "))
		}
		if got := strings.Join(headers, "|"); got != want {
			t.Errorf("at %d characters the parts are %s", width, got)
		}
	}
}
