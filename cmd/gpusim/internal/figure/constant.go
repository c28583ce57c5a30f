package figure

import "strings"

// statement returns the sentence that stands in for a panel with nothing to show but one value,
// and otherwise "".
func (p Panel) statement() string {
	if p.Constant != "" || p.Raster != nil || p.Y.Label == "" {
		return p.Constant
	}
	var value float64
	longest := 0
	for _, s := range p.Series {
		if s.Style == Edge || len(s.Points) == 0 {
			continue
		}
		if longest == 0 {
			value = s.Points[0].Y
		}
		longest = max(longest, len(s.Points))
		for _, point := range s.Points {
			if point.Y != value || point.Censored || s.Style != Markers && s.Style != Joined && s.Style != Line {
				return ""
			}
		}
	}
	if longest < 2 {
		return ""
	}
	return strings.TrimPrefix(p.Title+": ", ": ") + p.Y.Label + " = " + Number(value+0, 4) + " throughout"
}
