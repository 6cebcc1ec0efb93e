package macimpl

var settlingTable = []struct{ length, schedules int }{{2, 1}, {16, 34}, {32, 67}}
