// Command bare is the least that a station can be: it links what one needs, with
// no command line, config files, log or other commands. It takes a medium's address and a key file.
package main

import (
	"context"
	"fmt"
	"log"
	_ "net/http" // a station can serve its status
	"os"
	"os/signal"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/emu/keyfile"
	_ "github.com/learning-mac/lmac/internal/sys/leanstart"
	"github.com/learning-mac/lmac/internal/sys/sdnotify"
	"github.com/learning-mac/lmac/radio/emulated"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	radio := must(emulated.New(emulated.Config{Medium: os.Args[1], Key: must(keyfile.Read(os.Args[2]))}))
	d := must(daemon.New(daemon.Config{Name: fmt.Sprint("bare-", os.Getpid()), Radio: radio}))
	go sdnotify.Supervise(ctx, d.Ready(), func() {})
	log.Print(d.Run(ctx))
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
