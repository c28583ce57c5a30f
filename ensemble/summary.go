package ensemble

// Estimate is a mean with its standard error. Either is NaN when there are too few runs for it.
//
// The starts of one network are not independent, so with several random networks the error comes
// from the scatter between networks. With a single network it comes from the scatter between starts.
type Estimate struct{ Mean, SE float64 }

// Bin is a value and how often it occurred.
type Bin struct{ Value, Count int64 }

// Lengths describes the transients, or the periods, of the runs that were not censored.
type Lengths struct {
	Estimate
	// Log is the mean of ln(period), or of ln(1 + transient), since a transient can be zero.
	Log Estimate
	// Median is NaN if every run is censored.
	Median float64
	// MedianBiased reports that the censored runs could change the median. They bias every other
	// figure as soon as there is one of them.
	MedianBiased bool
	Max          int64
	// Histogram has a bin for each length that occurred, shortest first.
	Histogram []Bin
}

// Share returns the share of the uncensored runs that had a given length, or NaN if there are none.
func (l Lengths) Share(length int64) float64 {
	var matching, total int64
	for _, bin := range l.Histogram {
		total += bin.Count
		if bin.Value == length {
			matching = bin.Count
		}
	}
	return float64(matching) / float64(total)
}

// Summary holds the statistics of a job.
type Summary struct {
	// Runs counts the finished runs, and Censored those among them that hit the limit on steps.
	// All other figures leave the censored runs out, and so are biased unless Censored is zero.
	Runs, Censored int64
	// Partial reports that the job was stopped early. The runs that were in flight are missing,
	// and they tend to be the long ones.
	Partial bool

	Transient, Period Lengths
	// These are the means of the job's observations, and NaN where it made none.
	// For sparse inhibited networks they include the censored runs.
	Flips, Activity, Overlap, Energy Estimate
	// Regimes is zero unless the networks are sparse inhibited ones.
	Regimes Regimes
	// These are like Overlap and Energy.
	Lyapunov, Remanence Estimate
}
