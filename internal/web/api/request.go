package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/learning-mac/lmac/internal/web/httpd"
)

// This file is what the routes that change something share.

const maxBody = 4096

func readBody(w http.ResponseWriter, r *http.Request, request any, example string) error {
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxBody))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(request); err != nil {
		return fmt.Errorf("%w; a request looks like %s", err, example)
	}
	return nil
}

// readValue reads JSON, quoted or not, as a scenario would read that text.
func readValue[T any](to *T, what string, data []byte, read func(string) (T, error)) (err error) {
	if *to, err = read(string(bytes.Join(bytes.Fields(bytes.Trim(data, `"`)), []byte(" ")))); err != nil {
		return fmt.Errorf("the %s %s %w", what, data, err)
	}
	return nil
}

// Answer tells how a change went. An error of the type Unknown is about a name that nothing has.
func Answer[Unknown error](w http.ResponseWriter, result any, err error) {
	switch _, unknown := errors.AsType[Unknown](err); {
	case unknown:
		httpd.Error(w, http.StatusNotFound, err)
	case err != nil:
		httpd.Error(w, http.StatusBadRequest, err)
	default:
		httpd.JSON(w, http.StatusOK, result)
	}
}
