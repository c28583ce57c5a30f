package kernelplan

// analogVectors is the number of vectors that kernels/analog.cu keeps after its Progress.
const analogVectors, progressWords = 14, 16

// Analog returns the plan of analog neurons. It keeps the matrix in shared memory if that leaves room for a second block.
func Analog(w Work, sharedLimit int) Plan {
	p := common(w, "analog")
	p.Threads, p.RunsPerSM, p.Spare = min((w.N+31)&^31, 256), 8, progressWords+analogVectors*p.Stride
	bytes := 2 * w.N * p.Stride
	if w.Wide {
		bytes *= 4
	}
	if bytes <= sharedLimit/2 {
		p.Shared = bytes
	}
	// Some multiprocessors do only two float64 operations a cycle. Each coupling takes three, and each
	// neuron's two sigmoids about a hundred.
	p.StepCycles = int64(p.Stride)*int64(3*w.N+128)/2 + 1024
	return p
}
