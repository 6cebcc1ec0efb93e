package docker

import (
	"context"
	"net/http"
	"net/http/httputil"
	"net/netip"
	"time"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/emu/keyfile"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/web/api"
	"github.com/learning-mac/lmac/internal/web/httpd"
)

// mediumPatience is how long a request waits for a medium that is starting again.
const mediumPatience = 5 * time.Second

// serveHTTP stands in front of the medium, at an address that outlasts it. It
// passes everything on but moves and changes of links, which may name services and are kept.
func (n *network) serveHTTP(address string) error {
	secret, err := keyfile.Read(n.keyPath())
	if err != nil {
		return err
	}
	if n.web, err = httpd.Listen(httpd.Config{Address: address, Secret: secret}); err != nil {
		return err
	}
	mux := http.NewServeMux()
	mux.HandleFunc("/", n.withMedium(passOn))
	mux.HandleFunc("POST /links", n.withMedium(n.postLinks))
	mux.HandleFunc("POST /positions", n.withMedium(n.postPositions))
	n.web.Start(mux)
	n.mu.Lock()
	defer n.mu.Unlock()
	return writeNotice(n.id, n.notice())
}

func (n *network) withMedium(serve func(*medium, http.ResponseWriter, *http.Request)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), mediumPatience)
		defer cancel()
		if m, err := n.awaitMedium(ctx); err != nil {
			httpd.Error(w, http.StatusServiceUnavailable, err)
		} else {
			serve(m, w, r)
		}
	}
}

// toMedium takes no proxy from the environment, and leaves no connection open.
var toMedium = &http.Transport{DisableKeepAlives: true}

func passOn(m *medium, w http.ResponseWriter, r *http.Request) {
	clear(w.Header()) // the medium sets the same
	proxy := httputil.ReverseProxy{
		Transport: toMedium,
		Rewrite:   func(r *httputil.ProxyRequest) { r.SetURL(m.http) },
		// To give no answer, as the medium did, is what tells a client to try again.
		ErrorHandler: func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) },
	}
	proxy.ServeHTTP(w, r)
}

func (n *network) postLinks(m *medium, w http.ResponseWriter, r *http.Request) {
	answer := api.Links{Version: report.Version}
	_, changes, err := api.ReadLinkRequest(w, r)
	if err == nil {
		answer.Links, err = n.editLinks(m.life, m, changes)
	}
	api.Answer[unknownNameError](w, answer, err)
}

func (n *network) postPositions(m *medium, w http.ResponseWriter, r *http.Request) {
	answer := api.Positions{Version: report.Version}
	to, err := api.ReadMove(w, r)
	if err == nil {
		answer.Positions, err = n.move(m.life, m, to)
	}
	api.Answer[unknownNameError](w, answer, err)
}

// notice needs the lock.
func (n *network) notice() Notice {
	notice := Notice{Version: stateVersion, HTTP: n.web.Addr(), Warnings: n.warnings()}
	if address, err := netip.ParseAddrPort(notice.HTTP); err == nil && !address.Addr().IsLoopback() {
		notice.KeyFile = n.keyPath()
	}
	return notice
}

// publish brings the notice up to date. It needs the lock.
func (n *network) publish() {
	if err := writeNotice(n.id, n.notice()); err != nil {
		n.log.Warn(`"lmac status --docker" will show old warnings`, zap.Error(err))
	}
}
