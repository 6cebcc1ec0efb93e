package air

// A station that never backs off could hold the air, so each access uses up some
// slots of an allowance. A lawful access costs less than the 1.5 slots that
// 802.11's smallest window averages. One that overdraws costs 2, the rate of the
// shortest schedule, which leaves the others half of the slots.
const (
	quarters      = 4 // of a slot, in which the allowance counts
	lawfulCost    = 5
	overdrawnCost = 2 * quarters
	credit        = 64 * quarters
)

// earliestAllowed is the first slot that the allowance covers.
func (m *slotMarks) earliestAllowed() int64 { return (m.allowance - credit) / quarters }

// chargeAccess pays for an access in the slot that is due.
func (m *slotMarks) chargeAccess() {
	cost := int64(lawfulCost)
	if m.due <= m.earliestAllowed()+1 {
		cost = overdrawnCost
	}
	m.allowance = max(m.allowance, m.due*quarters) + cost
}
