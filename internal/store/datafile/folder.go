package datafile

import (
	"archive/tar"
	"cmp"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var pictureEndings = []string{".pbm", ".pgm", ".ppm", ".pnm", ".png", ".jpg", ".jpeg", ".gif", ".bmp"}

func isPictureName(name string) bool {
	return !strings.HasPrefix(name, ".") && slices.Contains(pictureEndings, strings.ToLower(filepath.Ext(name)))
}

var digitRun = regexp.MustCompile(`\d+`)

// sortKey puts 2.png before 10.png.
func sortKey(name string) string {
	return digitRun.ReplaceAllStringFunc(name, func(digits string) string { return strings.Repeat("0", max(0, 20-len(digits))) + digits })
}

// OpenFolder returns a folder's pictures, in the order of their names, as a tar archive that
// depends on their names and contents alone. A copy of it reads as the folder does.
func OpenFolder(path string) io.ReadCloser {
	r, w := io.Pipe()
	go func() { w.CloseWithError(archivePictures(w, path)) }()
	return r
}

func archivePictures(w io.Writer, folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	var names []string
	keys := map[string]string{}
	for _, e := range entries {
		if isPictureName(e.Name()) {
			names, keys[e.Name()] = append(names, e.Name()), sortKey(e.Name())
		}
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(keys[a], keys[b]) })
	archive := tar.NewWriter(w)
	if err := archive.WriteHeader(&tar.Header{Name: "./", Typeflag: tar.TypeDir, Mode: 0o755}); err != nil {
		return err
	}
	for _, name := range names {
		if err := archiveFile(archive, filepath.Join(folder, name)); err != nil {
			return err
		}
	}
	return archive.Close()
}

func archiveFile(archive *tar.Writer, path string) error {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return err
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // nothing was written
	if err := archive.WriteHeader(&tar.Header{Name: filepath.Base(path), Size: info.Size(), Mode: 0o644}); err != nil {
		return err
	}
	_, err = io.Copy(archive, f)
	return err
}
