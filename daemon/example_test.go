package daemon_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/medium"
	"github.com/learning-mac/lmac/radio"
	"github.com/learning-mac/lmac/radio/emulated"
)

// A medium and two stations in one process, with no root and no interface.
func Example() {
	ctx, stop := context.WithCancel(context.Background())
	running, ctx := errgroup.WithContext(ctx)
	air, err := medium.Listen(medium.Config{PHY: "11b"})
	if err != nil {
		log.Fatal(err)
	}
	running.Go(func() error { return air.Serve(ctx) })

	start := func(c daemon.Config) *daemon.Daemon {
		if c.Radio, err = emulated.New(emulated.Config{Medium: air.Addr()}); err != nil {
			log.Fatal(err)
		}
		d, err := daemon.New(c)
		if err != nil {
			log.Fatal(err)
		}
		running.Go(func() error { return d.Run(ctx) })
		select {
		case <-d.Ready():
		case <-ctx.Done(): // it was refused, for instance
			log.Fatal(running.Wait())
		}
		return d
	}
	received := make(chan string, 1)
	start(daemon.Config{Name: "printer", Receive: func(frame []byte) { received <- string(frame[14:]) }})
	laptop := start(daemon.Config{Name: "laptop"})

	to, from := radio.AddrOf("printer"), radio.AddrOf("laptop")
	laptop.Send(slices.Concat(to[:], from[:], []byte{0x88, 0xb5}, []byte("hello")))
	fmt.Println(<-received)

	stop()
	if err := running.Wait(); err != nil {
		log.Fatal(err)
	}
	// Output: hello
}
