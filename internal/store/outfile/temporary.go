package outfile

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// A temporary file is named .gpusim-HOST-RANDOM.tmp, and its writer holds a lock on it. The lock
// ends with the process, however that ends, which tells an abandoned file from one in use.
const (
	temporaryPrefix = ".gpusim-"
	temporarySuffix = ".tmp"
	// Some shared file systems keep locks to one machine, so another's files must be this old too.
	foreignAge = 30 * 24 * time.Hour
)

var ownPrefix = sync.OnceValue(func() string {
	host, _ := os.Hostname()
	return fmt.Sprintf("%s%.4x-", temporaryPrefix, sha256.Sum256([]byte(host)))
})

// createTemporary makes a locked file. dir is empty, or ends with a separator.
func createTemporary(dir string) (file *os.File, unlock func(), err error) {
	for {
		name := dir + ownPrefix() + rand.Text()[:10] + temporarySuffix
		if file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
			return nil, nil, err
		}
		unlock = holdLock(file)
		if _, err := os.Lstat(name); !os.IsNotExist(err) {
			return file, unlock, nil
		}
		unlock() // another process removed it before it was locked
		_ = file.Close()
	}
}

// RemoveAbandoned removes the temporary files that killed processes left in a directory. owned
// says that no other machine can be writing there, as in a run directory whose lock is held.
func RemoveAbandoned(dir string, owned bool) {
	d, err := os.Open(dir)
	if err != nil {
		return
	}
	names, _ := d.Readdirnames(0)
	_ = d.Close() // nothing was written
	for _, name := range names {
		if !strings.HasPrefix(name, temporaryPrefix) || !strings.HasSuffix(name, temporarySuffix) {
			continue
		}
		path := dir + string(filepath.Separator) + name // Join would resolve .. across links
		info, err := os.Lstat(path)
		if err == nil && info.Mode().IsRegular() && (owned || strings.HasPrefix(name, ownPrefix()) || time.Since(info.ModTime()) > foreignAge) {
			removeUnlocked(path, owned)
		}
	}
}
