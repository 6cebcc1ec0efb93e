package httpd

import (
	"encoding/base64"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestWhoMayAsk(t *testing.T) {
	secret := []byte("a secret of some length")
	basic := "Basic " + base64.StdEncoding.EncodeToString(append([]byte("anyone:"), secret...))
	for name, c := range map[string]struct {
		secret        []byte
		request       string
		header, value string
		want          int
	}{
		"a script on loopback":      {nil, "POST http://127.0.0.1:7711/links", "", "", http.StatusOK},
		"the page itself":           {nil, "POST http://localhost:7711/links", "Origin", "http://localhost:7711", http.StatusOK},
		"a page on another site":    {nil, "POST http://127.0.0.1:7711/links", "Origin", "http://site.example", http.StatusForbidden},
		"a page on another port":    {nil, "POST http://127.0.0.1:7711/links", "Sec-Fetch-Site", "same-site", http.StatusForbidden},
		"a name rebound to us":      {nil, "GET http://site.example:7711/status", "", "", http.StatusForbidden},
		"no key":                    {secret, "GET http://10.0.0.1/status", "", "", http.StatusUnauthorized},
		"a wrong key":               {secret, "POST http://10.0.0.1/links", "Authorization", "Bearer guess", http.StatusUnauthorized},
		"the key":                   {secret, "POST http://10.0.0.1/links", "Authorization", "Bearer " + string(secret), http.StatusOK},
		"the key as a password":     {secret, "GET http://medium.example/", "Authorization", basic, http.StatusOK},
		"the token":                 {secret, "GET http://10.0.0.1/status", "Authorization", "Bearer " + Token(secret), http.StatusOK},
		"a health check has no key": {secret, "GET http://10.0.0.1/healthz", "", "", http.StatusOK},
	} {
		method, url, _ := strings.Cut(c.request, " ")
		request, answer := httptest.NewRequest(method, url, nil), httptest.NewRecorder()
		request.Header.Set(c.header, c.value)
		reached := false
		(&Server{secret: c.secret}).guard(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached = true })).ServeHTTP(answer, request)
		if answer.Code != c.want || reached != (c.want == http.StatusOK) {
			t.Errorf("%s: %d, want %d; the route was reached: %v", name, answer.Code, c.want, reached)
		}
	}
}

func TestOffLoopbackNeedsAKey(t *testing.T) {
	if _, err := Listen(Config{Address: "0.0.0.0:0"}); err == nil || !strings.Contains(err.Error(), "--key-file") {
		t.Error(err)
	}
}

func TestABarePortIsOnLoopback(t *testing.T) {
	s, err := Listen(Config{Address: "0"})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	if !strings.HasPrefix(s.Addr(), "127.0.0.1:") {
		t.Error(s.Addr())
	}
}
