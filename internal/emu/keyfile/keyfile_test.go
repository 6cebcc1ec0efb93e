package keyfile

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func readBack(t *testing.T, contents string) ([]byte, error) {
	path := filepath.Join(t.TempDir(), "key")
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path)
}

func TestAKeyIsTheSameHoweverItIsSaved(t *testing.T) {
	const secret = "correct horse battery staple"
	wide := "\xff\xfe" + strings.Join(strings.Split(secret+"\r\n", ""), "\x00") + "\x00"
	for _, saved := range []string{secret, secret + "\n", "\ufeff" + secret + "\r\n", wide} {
		if got, err := readBack(t, saved); err != nil || string(got) != secret {
			t.Errorf("%q read as %q: %v", saved, got, err)
		}
	}
}

func TestAShortKeyIsRefusedWithoutBeingShown(t *testing.T) {
	if _, err := readBack(t, "hunter2\n"); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Error(err)
	}
}

func TestThoseWhoCreateAtOnceShareOnePrivateKey(t *testing.T) {
	dir := t.TempDir()
	path, keys := filepath.Join(dir, "key"), make([][]byte, 8)
	var all sync.WaitGroup
	for i := range keys {
		all.Go(func() {
			if err := Create(path); err != nil {
				t.Error(err)
			}
			keys[i], _ = Read(path)
		})
	}
	all.Wait()
	for _, key := range keys {
		if key == nil || !bytes.Equal(key, keys[0]) {
			t.Fatal("the keys differ")
		}
	}
	files, _ := os.ReadDir(dir)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 || len(files) != 1 {
		t.Errorf("%v among %d files: %v", info, len(files), err)
	}
}
