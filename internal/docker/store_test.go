package docker

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestARecordOfVersion1OpensWholeAndALaterOneIsRefused(t *testing.T) {
	s, err := openStore(t.TempDir())
	rig.Check(t, err)
	defer func() { _ = s.close() }()
	stored := rig.ReadFile(t, "testdata/version1", recordFile)
	rig.WriteFile(t, s.path("old", recordFile), stored, 0o600)
	r, _, err := s.load("old")
	rig.Check(t, err)
	rig.Check(t, s.save("old", &r))
	var was, is any
	rig.Check(t, json.Unmarshal([]byte(stored), &was))
	rig.Check(t, json.Unmarshal([]byte(rig.ReadFile(t, s.path("old", recordFile))), &is))
	if diff := cmp.Diff(was, is); diff != "" {
		t.Error(diff)
	}

	rig.WriteFile(t, s.path("new", recordFile), `{"version": 2, "edits": "in another form"}`, 0o600)
	if _, _, err := s.load("new"); err == nil || !strings.Contains(err.Error(), "later release") {
		t.Errorf("version 2: %v", err)
	}
}
