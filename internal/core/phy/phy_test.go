package phy

import (
	"testing"
	"time"
)

func TestTimingsAreThePapersAndTheStandards(t *testing.T) {
	for name, c := range map[string]struct{ got, want time.Duration }{
		"the paper's T_S": {Paper.Success(1020), 896 * us},
		"the paper's T_C": {Paper.Failure(1020), 902545 * time.Nanosecond},
		"11b data":        {B.Airtime(1000), 946 * us},
		"11a data":        {A.Airtime(1500), 248 * us},
	} {
		if (c.got - c.want).Abs() > time.Nanosecond {
			t.Errorf("%s is %v, want %v", name, c.got, c.want)
		}
	}
}
