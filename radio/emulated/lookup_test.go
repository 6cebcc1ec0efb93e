package emulated

import (
	"context"
	"errors"
	"net"
	"testing"
	"testing/synctest"
	"time"
)

func TestLookupsOverlap(t *testing.T) {
	errAnswer := errors.New("the name server's answer")
	for name, c := range map[string]struct {
		downFor, answersIn, within time.Duration
		want                       error
	}{
		"the network comes back": {downFor: time.Second, within: time.Second + lookupAgain, want: errAnswer},
		"a slow name server":     {answersIn: 3 * time.Second, within: 3 * time.Second, want: errAnswer},
		"no name server":         {downFor: time.Hour, within: lookupTimeout, want: context.DeadlineExceeded},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				start := time.Now()
				_, err := dialEagerly(t.Context(), func(ctx context.Context) (net.Conn, error) {
					var answer <-chan time.Time
					if time.Since(start) >= c.downFor {
						answer = time.After(c.answersIn)
					}
					select {
					case <-answer:
						return nil, errAnswer
					case <-ctx.Done():
						return nil, ctx.Err()
					}
				})
				if took := time.Since(start); !errors.Is(err, c.want) || took > c.within {
					t.Errorf("%v after %v", err, took)
				}
			})
		})
	}
}
