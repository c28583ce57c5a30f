// Package journal saves records as they are finished, in any order, and reads them back in order.
//
// A journal is a directory of files that are only ever appended to, each by the process that made
// it. A crash can therefore spoil no more than the end of one file, which readers pass over. Records
// do not depend on who computed them, so journals are joined by copying files, and a deleted file
// only means that its runs are missing. Beside them lie the checkpoints of unfinished runs. docs/formats.md
// gives the format.
package journal

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// extension ends the name of each file.
const extension = ".journal"

// A Header is the first frame of a file.
type Header struct {
	// Study identifies the work to which the records belong.
	Study string `json:"study"`
	// MaxSteps is the limit under which they were computed.
	MaxSteps int64  `json:"max_steps"`
	Build    string `json:"build"`
	Backend  string `json:"backend"`
	// Pooled says that each record holds the sums of many runs, and is filed under a number of its own.
	Pooled bool `json:"pooled,omitempty"`
}

type fileHeader struct {
	Header
	Record layout `json:"record"`
}

// A frame is the marker, the length of the payload, its checksum, and the payload.
const (
	marker     = "\x89GSJ"
	frameBytes = len(marker) + 8
	maxPayload = 1<<31 - 1
)

func appendFrame(b, payload []byte) []byte {
	b = binary.LittleEndian.AppendUint32(append(b, marker...), uint32(len(payload)))
	return append(binary.LittleEndian.AppendUint32(b, crc32.ChecksumIEEE(payload)), payload...)
}

// payloadOf returns the payload of the frame with which data begins, or nil if that is not intact.
func payloadOf(data []byte) []byte {
	if len(data) < frameBytes || string(data[:len(marker)]) != marker {
		return nil
	}
	size, sum := binary.LittleEndian.Uint32(data[len(marker):]), binary.LittleEndian.Uint32(data[len(marker)+4:])
	if data = data[frameBytes:]; size == 0 || int64(size) > int64(len(data)) || crc32.ChecksumIEEE(data[:size]) != sum {
		return nil
	}
	return data[:size]
}

// holdsFrame tells damage, after which intact frames follow, from a torn write, after which none do.
func holdsFrame(data []byte) bool {
	for {
		at := bytes.Index(data, []byte(marker))
		if at < 0 {
			return false
		}
		if payloadOf(data[at:]) != nil {
			return true
		}
		data = data[at+1:]
	}
}

func damaged(path string, offset int64) error {
	return fault.Input("%s is damaged at byte %d; restore it, or delete it to have its runs computed again", path, offset)
}
