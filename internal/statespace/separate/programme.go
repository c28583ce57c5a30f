package separate

// programme is the margin problem in standard form, for m rows a_k of width d:
//
//	min Σ_j (u_j + v_j)  subject to  Σ_k λ_k a_kj + u_j − v_j = 0  (j < d),  Σ_k λ_k = 1.
//
// Its variables are λ, u and v, in that order. The multiplier of equation j is −w_j.
type programme struct {
	rows [][]int8
	m, d int
}

func newProgramme(rows [][]int8) programme {
	return programme{rows: rows, m: len(rows), d: len(rows[0])}
}

func (p programme) variables() int { return p.m + 2*p.d }

// entry returns a cell of the simplex tableau before any pivot. Lines 0 to d are the
// equations and line d+1 holds the costs. The last column is the right-hand side.
func (p programme) entry(line, column int) int8 {
	switch {
	case column == p.variables():
		return indicator(line == p.d)
	case line == p.d:
		return indicator(column < p.m)
	case line == p.d+1:
		return indicator(column >= p.m)
	case column < p.m:
		return p.rows[column][line]
	default:
		return indicator(column == p.m+line) - indicator(column == p.m+p.d+line)
	}
}

// startBasis returns a feasible basis: λ_0 = 1, and whichever of u_j and v_j cancels
// a_0j. Element j is the basic variable of equation j.
func (p programme) startBasis() []int {
	basis := make([]int, p.d+1)
	for j, a := range p.rows[0] {
		basis[j] = p.m + j
		if a > 0 {
			basis[j] += p.d
		}
	}
	return basis
}

func indicator(holds bool) int8 {
	if holds {
		return 1
	}
	return 0
}
