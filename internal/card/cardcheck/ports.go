package cardcheck

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/learning-mac/lmac/internal/card/netdev"
)

// A realBench is an interface on the wall clock.
type realBench struct {
	netdev.Port
	done  <-chan struct{}
	start time.Time
}

func (b *realBench) Now() time.Duration { return time.Since(b.start) }

func (b *realBench) Pass(d time.Duration) bool {
	select {
	case <-b.done:
		return false
	case <-time.After(d):
		return true
	}
}

// runOn sends the probes on the first port, and watches for them on every one.
func (t *trial) runOn(ctx context.Context, ports []netdev.Port) error {
	t.prepare()
	b := &realBench{ports[0], ctx.Done(), time.Now()}
	listening, stop := context.WithCancel(ctx)
	var watchers sync.WaitGroup
	errs := make([]error, len(ports))
	for i, port := range ports {
		watchers.Go(func() { errs[i] = watch(listening, port, func(packet []byte) { t.see(i == 0, packet, b.Now()) }) })
	}
	t.run(b)
	stop()
	watchers.Wait()
	return errors.Join(append(errs, ctx.Err())...)
}

func watch(ctx context.Context, port netdev.Port, see func([]byte)) (err error) {
	defer context.AfterFunc(ctx, port.Interrupt)()
	for err == nil && ctx.Err() == nil {
		var packet []byte
		if packet, err = port.Read(); packet != nil {
			see(packet)
		} else if err == nil {
			err = port.Wait(time.Second)
		}
	}
	return err
}
