package cli

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// libraryStrings calls visit with each string literal in the library, without its tests and tools.
func libraryStrings(t *testing.T, visit func(where, literal string)) {
	t.Helper()
	const root = "../../../.."
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == root {
			return err
		}
		if entry.IsDir() && regexp.MustCompile(`^(\..*|bin|dist|cmd|tools|gen|emulate|testdata)$`).MatchString(entry.Name()) {
			return fs.SkipDir
		}
		if !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return nil
		}
		text, err := os.ReadFile(path)
		files := token.NewFileSet()
		var s scanner.Scanner
		s.Init(files.AddFile(path, -1, len(text)), text, nil, 0)
		for at, kind, literal := s.Scan(); kind != token.EOF; at, kind, literal = s.Scan() {
			if kind == token.STRING {
				visit(files.Position(at).String(), literal)
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestEachTermOfTheLibraryHasAFlag(t *testing.T) {
	flags := map[string]bool{}
	for _, cmd := range new(app).root().Commands() {
		for _, name := range regexp.MustCompile(`--[a-z-]+`).FindAllString(cmd.Flags().FlagUsages(), -1) {
			flags[name] = true
		}
	}
	terms, braced := 0, regexp.MustCompile(`(?:^.|[ (])\{([A-Za-z][A-Za-z0-9. ]*)\}`)
	libraryStrings(t, func(where, literal string) {
		if regexp.MustCompile(`(^.|[ (])--[a-z]`).MatchString(literal) {
			t.Errorf("%s names a flag: name the field, in braces", where)
		}
		for _, match := range braced.FindAllStringSubmatch(literal, -1) {
			terms++
			term := fault.Term(match[1])
			if _, listed := commandLineTerms[term]; !listed && !flags[commandLineWord(term)] {
				t.Errorf("%s: %s is no flag: add %q to commandLineTerms", where, commandLineWord(term), term)
			}
		}
	})
	if terms == 0 {
		t.Error("found no terms")
	}
}
