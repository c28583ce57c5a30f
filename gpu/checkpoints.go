package gpu

import "github.com/gpusim/gpusim/internal/cuda"

func (r *run) number() int64 { return r.batch.task.Protocol.Number(r.command.replica, r.command.start) }

// step reads the device's answer. After its first launch, a run that has a checkpoint goes there.
func (r *run) step() error {
	if !r.resuming {
		return r.batch.ending.advance(r)
	}
	r.resuming = false
	return r.batch.ending.resume(r)
}

// spare returns the address of the scratch that is the kernel's own.
func (r *run) spare() cuda.Pointer {
	b := r.batch
	return b.scratch + 8*(uint64(r.slot)*uint64(b.sizes.scratch)+uint64(scratchWords(b.words, 0)))
}

// exchange comes between a collect and the next launch. It sends the scratch of runs that have resumed,
// and saves all runs if that is due or the work is stopping.
func (b *batch) exchange(stopping bool) error {
	if !b.saver.On() {
		return nil
	}
	save := b.saver.Due() || stopping
	for k, r := range b.runs {
		if r.unsent != nil {
			b.staging.write(r.spare(), r.unsent)
			r.unsent = nil
			if err := b.staging.flush(); err != nil {
				return err
			}
		}
		if save && !r.resuming {
			r.command = b.commandAt(k)
			if err := b.ending.save(r); err != nil {
				return err
			}
		}
	}
	return nil
}

// read copies words from the device. Everything written must have been flushed.
func (s *staging) read(words []uint64, from cuda.Pointer) error {
	for len(words) > 0 {
		part := s.buffer[:min(len(words), len(s.buffer))]
		s.stream.Download(part, from)
		if err := s.stream.Wait(); err != nil {
			return err
		}
		words, from = words[copy(words, part):], from+8*uint64(len(part))
	}
	return nil
}
