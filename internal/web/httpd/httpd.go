// Package httpd serves a daemon's HTTP routes behind one set of access rules.
package httpd

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"golang.org/x/net/netutil"

	"github.com/learning-mac/lmac/internal/config/netaddr"
)

const (
	maxConnections = 128
	timeout        = 10 * time.Second
)

// Config says where to listen and who may ask.
type Config struct {
	Address  string // host:port, or a port on loopback
	Secret   []byte
	Insecure bool // allow listening off loopback without a secret
}

// A Server is a listening socket. It answers once it is started.
type Server struct {
	listener net.Listener
	http     http.Server
	host     string
	secret   []byte // nil if none is asked for
}

// WithHost puts a bare port on loopback.
func WithHost(address string) string {
	if strings.Trim(address, "0123456789") == "" {
		return "127.0.0.1:" + address
	}
	return address
}

// Listen opens the socket.
func Listen(c Config) (*Server, error) {
	c.Address = WithHost(c.Address)
	address, err := netaddr.Resolve(c.Address)
	if err != nil {
		return nil, fmt.Errorf("http: %w", err)
	}
	s := &Server{}
	s.host, _, _ = net.SplitHostPort(c.Address)
	if !address.Addr().IsLoopback() {
		if len(c.Secret) == 0 && !c.Insecure {
			return nil, fmt.Errorf("http: %s is not loopback, so anyone who reaches it could use it: give --key-file, or --insecure, or listen on 127.0.0.1", c.Address)
		}
		s.secret = c.Secret
	}
	if s.listener, err = net.Listen("tcp", address.String()); err != nil {
		return nil, fmt.Errorf("http: %w: choose another address with --http", err)
	}
	return s, nil
}

// Addr is where the server listens.
func (s *Server) Addr() string { return s.listener.Addr().String() }

// Start serves routes in the background.
func (s *Server) Start(routes http.Handler) {
	s.http = http.Server{Handler: s.guard(routes), ReadTimeout: timeout, WriteTimeout: timeout, MaxHeaderBytes: 16 << 10}
	go func() { _ = s.http.Serve(netutil.LimitListener(s.listener, maxConnections)) }()
}

// Close stops the server. It accepts a nil one.
func (s *Server) Close() {
	if s != nil {
		_ = s.http.Close()
		_ = s.listener.Close()
	}
}

func (s *Server) guard(routes http.Handler) http.Handler {
	var origins http.CrossOriginProtection
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		switch {
		case origins.Check(r) != nil:
			Error(w, http.StatusForbidden, errors.New("a page on another site may not change anything here"))
		case r.URL.Path == "/healthz":
			routes.ServeHTTP(w, r)
		case len(s.secret) > 0 && !s.authorised(r):
			w.Header().Set("WWW-Authenticate", `Basic realm="lmac: any user name, and the key as the password"`)
			Error(w, http.StatusUnauthorized, errors.New(`this needs the daemon's key: give --key-file, or send it as "Authorization: Bearer KEY"`))
		case len(s.secret) == 0 && !s.ownName(r.Host):
			Error(w, http.StatusForbidden, fmt.Errorf("the host name %q could be another site's: use localhost or an IP address", r.Host))
		default:
			routes.ServeHTTP(w, r)
		}
	})
}

func (s *Server) authorised(r *http.Request) bool {
	given := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	if _, password, ok := r.BasicAuth(); ok {
		given = password
	}
	return subtle.ConstantTimeCompare([]byte(given), s.secret)|subtle.ConstantTimeCompare([]byte(given), []byte(Token(s.secret))) == 1
}

// ownName refuses DNS rebinding, by which a site points a name of its own at us.
// Such a name has a dot.
func (s *Server) ownName(hostPort string) bool {
	host, _, err := net.SplitHostPort(hostPort)
	if err != nil {
		host = hostPort
	}
	_, err = netip.ParseAddr(host)
	return err == nil || !strings.Contains(host, ".") || strings.HasSuffix(host, ".localhost") || host == s.host
}

// Token stands in for the secret over HTTP. Whoever overhears it can use the
// HTTP routes, but cannot join the air.
func Token(secret []byte) string {
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte("lmac http"))
	return hex.EncodeToString(mac.Sum(nil))
}

// JSON answers with v.
func JSON(w http.ResponseWriter, code int, v any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_ = json.NewEncoder(w).Encode(v)
}

// Error answers with {"error": ...}.
func Error(w http.ResponseWriter, code int, err error) {
	JSON(w, code, map[string]string{"error": err.Error()})
}
