package macimpl

//go:generate go run ../internal/study/settling -out settling_table.go

// settlingSchedules is the paper's f(C): the schedules within which C−1 L-MAC
// stations converge with probability 0.95. It interpolates the Monte Carlo
// table, and extends the table's last segment beyond it.
func settlingSchedules(length int) int {
	i := 1
	for i < len(settlingTable)-1 && settlingTable[i].length < length {
		i++
	}
	low, high := settlingTable[i-1], settlingTable[i]
	return low.schedules + (high.schedules-low.schedules)*(length-low.length)/(high.length-low.length)
}
