package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const modulePrefix = "github.com/gpusim/gpusim/"

// documented returns the packages in the table of docs/architecture.md, in order, and the bold ones.
func documented(t *testing.T) (all, library []string) {
	t.Helper()
	page, err := os.ReadFile("../../docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	_, rows, _ := strings.Cut(string(page), "| Packages | Job |\n")
	rows, _, _ = strings.Cut(rows, "\n\n")
	name := regexp.MustCompile("(\\*\\*)?`([^`]+)`")
	for row := range strings.Lines(rows) {
		for _, match := range name.FindAllStringSubmatch(strings.Split(row, "|")[1], -1) {
			if all = append(all, match[2]); match[1] != "" {
				library = append(library, match[2])
			}
		}
	}
	return all, library
}

// sources parses each package's files, for all platforms and build tags, without its tests.
func sources(t *testing.T) map[string][]*ast.File {
	t.Helper()
	packages := map[string][]*ast.File{}
	err := fs.WalkDir(os.DirFS("../.."), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		if entry.IsDir() && (entry.Name()[0] == '.' || slices.Contains([]string{"bin", "dist", "testdata"}, entry.Name())) {
			return fs.SkipDir
		}
		if strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
			var file *ast.File
			file, err = parser.ParseFile(token.NewFileSet(), "../../"+name, nil, parser.SkipObjectResolution)
			packages[path.Dir(name)] = append(packages[path.Dir(name)], file)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return packages
}

// ownImports returns the packages of this module that a file imports.
func ownImports(file *ast.File) (names []string) {
	for _, spec := range file.Imports {
		if name, ok := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), modulePrefix); ok {
			names = append(names, name)
		}
	}
	return names
}

func TestImportsPointDownTheTableOfPackages(t *testing.T) {
	order, _ := documented(t)
	packages := sources(t)
	for i, name := range order {
		if packages[name] == nil || slices.Index(order, name) != i {
			t.Errorf("docs/architecture.md lists %s, which is not a package, or lists it twice", name)
		}
	}
	for name, files := range packages {
		if !slices.Contains(order, name) {
			t.Errorf("docs/architecture.md does not list %s", name)
		}
		for _, file := range files {
			for _, other := range ownImports(file) {
				if slices.Index(order, other) < slices.Index(order, name) || name == "cpu" && other == "gpu" {
					t.Errorf("%s imports %s, against docs/architecture.md", name, other)
				}
			}
		}
	}
}

// leaks returns the names from internal packages that a file exports.
func leaks(file *ast.File) (names []string) {
	internal := map[string]bool{} // by the names under which the file imports them
	for _, spec := range file.Imports {
		if name := strings.Trim(spec.Path.Value, `"`); spec.Name != nil {
			internal[spec.Name.Name] = strings.Contains(name, "/internal/")
		} else {
			internal[path.Base(name)] = strings.Contains(name, "/internal/")
		}
	}
	var visit func(ast.Node) bool
	visit = func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.FuncDecl:
			if n.Recv == nil || hasOnlyExportedNames(n.Recv.List[0].Type) {
				ast.Inspect(n.Type, visit)
			}
			return false
		case *ast.ValueSpec: // a value, such as an error, may come from anywhere
			return false
		case *ast.SelectorExpr:
			if from, ok := n.X.(*ast.Ident); ok && internal[from.Name] {
				names = append(names, from.Name+"."+n.Sel.Name)
			}
		}
		return true
	}
	ast.FileExports(file)
	ast.Inspect(file, visit)
	return names
}

func TestTheLibraryExportsNoInternalType(t *testing.T) {
	_, library := documented(t)
	packages := sources(t)
	for _, name := range library {
		for _, file := range packages[name] {
			if names := leaks(file); names != nil {
				t.Errorf("the API of %s names %v", name, names)
			}
		}
	}
}

func TestLeaksAreFoundAtAnyDepthAndUnderAnyName(t *testing.T) {
	file, err := parser.ParseFile(token.NewFileSet(), "", `package p
import ("m/internal/a/b/deep"; other "m/internal/c"; "m/public")
type T struct { A deep.A; b deep.B; C public.C }
func F(other.D) {}
func g(other.E) {}`, 0)
	if err != nil {
		t.Fatal(err)
	}
	if got := leaks(file); !slices.Equal(got, []string{"deep.A", "other.D"}) {
		t.Errorf("found %v", got)
	}
}

func hasOnlyExportedNames(receiver ast.Expr) bool {
	for node := range ast.Preorder(receiver) {
		if name, ok := node.(*ast.Ident); ok && !name.IsExported() {
			return false
		}
	}
	return true
}
