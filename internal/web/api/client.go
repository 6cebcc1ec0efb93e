package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/learning-mac/lmac/internal/config/netaddr"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/web/httpd"
)

const (
	maxAnswer      = 256 << 20
	requestTimeout = 10 * time.Second
)

// ErrUnreachable means that no daemon answered, which waiting may cure.
var ErrUnreachable = errors.New("no answer")

// A Client talks to one daemon.
type Client struct {
	address string
	secret  []byte
	http    http.Client
}

// NewClient takes a daemon's HTTP address as it was given to it, or as a URL.
func NewClient(address string, secret []byte) (*Client, error) {
	address = httpd.WithHost(strings.TrimSuffix(strings.TrimPrefix(address, "http://"), "/"))
	if err := netaddr.Check(address); err != nil {
		return nil, fmt.Errorf("the daemon's HTTP address %w", err)
	}
	if host, port, _ := net.SplitHostPort(address); host == "" || net.ParseIP(host).IsUnspecified() {
		address = "127.0.0.1:" + port
	}
	// No proxy from the environment, and no connection left open.
	return &Client{address, secret, http.Client{Timeout: requestTimeout, Transport: &http.Transport{DisableKeepAlives: true}}}, nil
}

// A Status is that of a medium or of a station.
type Status struct {
	JSON    json.RawMessage
	Medium  *status.Medium
	Station *StationStatus
}

// Status asks the daemon how it is.
func (c *Client) Status(ctx context.Context) (s Status, err error) {
	var head status.Head
	if err = c.call(ctx, http.MethodGet, "/status", nil, &s.JSON); err == nil {
		err = json.Unmarshal(s.JSON, &head)
	}
	switch {
	case err != nil:
		return s, err
	case head.Kind == status.KindMedium:
		return s, json.Unmarshal(s.JSON, &s.Medium)
	case head.Kind == status.KindStation:
		return s, json.Unmarshal(s.JSON, &s.Station)
	}
	return s, c.stranger()
}

// ChangeLink changes a link of the medium, and returns it as it then is.
func (c *Client) ChangeLink(ctx context.Context, r LinkRequest) (links Links, err error) {
	err = c.post(ctx, "/links", r, &links)
	return links, err
}

// Move moves a station of the medium, or under Docker all of a service's.
func (c *Client) Move(ctx context.Context, to status.Place) (moved Positions, err error) {
	err = c.post(ctx, "/positions", to, &moved)
	return moved, err
}

func (c *Client) post(ctx context.Context, path string, request, answer any) error {
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	return c.call(ctx, http.MethodPost, path, body, answer)
}

func (c *Client) call(ctx context.Context, method, path string, body []byte, answer any) error {
	request, err := http.NewRequestWithContext(ctx, method, "http://"+c.address+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	if len(c.secret) > 0 {
		request.Header.Set("Authorization", "Bearer "+httpd.Token(c.secret))
	}
	response, err := c.http.Do(request)
	if err != nil {
		if u, ok := errors.AsType[*url.Error](err); ok {
			err = u.Err
		}
		return fmt.Errorf("%w at %s (%w): start the daemon with --http, and give that address here with --http", ErrUnreachable, c.address, err)
	}
	defer func() { _ = response.Body.Close() }()
	var failure struct{ Error string }
	if response.StatusCode != http.StatusOK {
		answer = &failure
	}
	switch err := json.NewDecoder(io.LimitReader(response.Body, maxAnswer)).Decode(answer); {
	case failure.Error != "":
		return errors.New(failure.Error)
	case response.StatusCode == http.StatusNotFound && path == "/positions":
		return fmt.Errorf("what answers at %s cannot move stations: check the address, or upgrade that medium", c.address)
	case err != nil || response.StatusCode != http.StatusOK:
		return c.stranger()
	}
	return nil
}

func (c *Client) stranger() error {
	return fmt.Errorf("what answers at %s is not an lmac daemon: check the address", c.address)
}
