package launch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os/exec"
	"strings"
	"sync"

	"github.com/learning-mac/lmac/internal/sys/namespace"
)

// KeeperCommand is the hidden command of [Config.Program] that calls [namespace.Keep].
const KeeperCommand = "keep-sandbox"

var errEnded = errors.New("the run is ending")

// Programs are the user's own processes in the stations of a run.
type Programs struct {
	Prefix   string
	stations []*Station
	lmac     string
	stderr   io.Writer
	door     *net.UnixListener
	running  sync.WaitGroup
	life     context.Context // done from Stop on
	end      context.CancelFunc

	mu       sync.Mutex
	sandbox  *namespace.Sandbox // made for the first program
	failures []error
	unended  map[*Station]bool // those whose command the run waits for
}

func newPrograms(c *Config, stations []*Station, set *namespace.Set) (*Programs, error) {
	p := &Programs{Prefix: set.Prefix, stations: stations, lmac: c.Program, stderr: c.Stderr, unended: map[*Station]bool{}}
	for _, s := range stations {
		if command := s.member.Command; command.Words != nil && !command.Background {
			p.unended[s] = true
		}
	}
	p.life, p.end = context.WithCancel(context.Background())
	var err error
	if p.door, err = net.ListenUnix("unix", &net.UnixAddr{Name: set.Socket()}); err != nil {
		return nil, fmt.Errorf("%w: set XDG_RUNTIME_DIR to a folder of your own with a short path", err)
	}
	return p, nil
}

// start starts a program in a station, and in a goroutine that [Programs.Stop] waits for, then follow.
func (p *Programs) start(s *Station, cmd *exec.Cmd, follow func()) (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.life.Err() != nil {
		return errEnded
	}
	if p.sandbox == nil {
		keeper := exec.Command(p.lmac, KeeperCommand)
		keeper.Env, keeper.Stderr = []string{"GOMAXPROCS=1"}, p.stderr
		if p.sandbox, err = namespace.NewSandbox(keeper, hostsFile(p.stations)); err != nil {
			return err
		}
	}
	cmd.Env = append(cmd.Environ(), "STATION="+s.Name)
	if err := p.sandbox.Start(cmd, s.Netns, s.Name); err != nil {
		return err
	}
	p.running.Go(follow)
	return nil
}

// hostsFile has none of the host's entries, which could lead a station's name round the air.
// A plain name has only its IPv4 address, since many servers listen on no other.
func hostsFile(stations []*Station) string {
	var text strings.Builder
	text.WriteString("127.0.0.1 localhost\n::1 localhost ip6-localhost\n")
	for _, s := range stations {
		if s.Netns != "" && !strings.ContainsAny(s.Name, " #") {
			fmt.Fprintf(&text, "%v %s\n%v %s.v6\n", s.IPs[0].Addr(), s.Name, s.IPs[1].Addr(), s.Name)
		}
	}
	return text.String()
}

// Stop ends every program, and returns when they are gone and their output is written.
func (p *Programs) Stop() error {
	p.mu.Lock()
	sandbox := p.sandbox
	p.sandbox = nil
	p.end()
	p.mu.Unlock()
	_ = p.door.Close() // it fails only the second time
	var err error
	if sandbox != nil {
		err = sandbox.Close()
	}
	p.running.Wait()
	return err
}
