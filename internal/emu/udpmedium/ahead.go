package udpmedium

import (
	"fmt"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/status"
)

// ChangeLinksAhead is [Server.ChangeLinks] for stations that need not have joined.
func (s *Server) ChangeLinksAhead(changes ...air.LinkChange) (links []status.Link, err error) {
	for _, c := range changes {
		if _, err := parse.Name(c.From); err != nil && c.From != air.SinkName {
			return nil, parse.Invalid("from", c.From, err)
		}
		if _, err := parse.Name(c.To); err != nil && c.To != air.SinkName {
			return nil, parse.Invalid("to", c.To, err)
		}
		if c.From == c.To {
			return nil, fmt.Errorf("a link needs two stations, and both ends are %q", c.From)
		}
	}
	s.Do(func(a *air.Air) {
		err = a.ChangeLinks(changes...)
		for _, c := range changes {
			links = append(links, status.LinkOf(air.NamedLink{From: c.From, To: c.To, Link: a.Link(c.From, c.To)}))
		}
	})
	return links, err
}
