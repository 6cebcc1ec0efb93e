// Package conffile reads lmac's versioned files, in YAML, TOML or JSON, strictly
// and with errors that give the file, line, key and value.
package conffile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/learning-mac/lmac/internal/config/parse"
)

// Version is the newest format. A file that gives none is version 1.
const Version = 1

const maxSize = 4 << 20

// A file is what the nodes of one file share.
type file struct {
	name     string
	warnings []string
}

// Read returns the contents of a file, or enough of them for [Parse] to refuse.
func Read(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.LimitReader(f, maxSize+1))
}

// Parse returns the top of a file's contents, less its version, which it checks.
func Parse(name string, data []byte) (Node, error) {
	if len(data) > maxSize {
		return Node{}, fmt.Errorf("%s: is larger than %d MiB", name, maxSize>>20)
	}
	text, err := ToUTF8(data)
	if err != nil {
		return Node{}, fmt.Errorf("%s: %w", name, err)
	}
	text, legacy := markLegacyBytes(text)
	text = unpasted(text)
	if len(bytes.TrimSpace(text)) == 0 {
		return Node{}, fmt.Errorf("%s: is empty: start it with \"version: %d\"", name, Version)
	}
	top := Node{file: &file{name: name}, key: "the file"}
	if top.yaml, err = parseTree(name, text); err != nil {
		return Node{}, err
	}
	if legacy {
		if err := top.decodeLegacyBytes(); err != nil {
			return Node{}, err
		}
	}
	return top, top.takeVersion()
}

// parseTree goes by the name's extension. YAML is read under any name.
func parseTree(name string, text []byte) (*yaml.Node, error) {
	var tree *yaml.Node
	var err error
	switch strings.ToLower(filepath.Ext(name)) {
	case ".toml":
		tree, err = parseTOML(name, text)
	case ".json":
		tree, err = parseJSON(name, text)
	default:
		return parseYAML(name, text)
	}
	if err != nil {
		if tree, notYAML := parseYAML(name, text); notYAML == nil && tree.Kind == yaml.MappingNode {
			return tree, nil
		}
	}
	return tree, err
}

// lines holds the offset of each line's end.
type lines []int

func linesOf(text []byte) (ends lines) {
	for i, c := range text {
		if c == '\n' {
			ends = append(ends, i)
		}
	}
	return ends
}

// at is the number of the line that holds an offset.
func (ends lines) at(offset int) int {
	before, _ := slices.BinarySearch(ends, offset)
	return before + 1
}

// unpasted undoes what copying from a page adds: no-break spaces and a code
// fence. Every line keeps its number.
func unpasted(text []byte) []byte {
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" "))
	fence := []byte("```")
	inside, opened := bytes.CutPrefix(bytes.TrimSpace(text), fence)
	inside, closed := bytes.CutSuffix(inside, fence)
	if lineEnd := bytes.IndexAny(inside, "\r\n"); opened && closed && lineEnd >= 0 {
		blankLines, _, _ := bytes.Cut(text, fence)
		return slices.Concat(blankLines, inside[lineEnd:])
	}
	return text
}

func (n Node) takeVersion() error {
	for i := 0; n.yaml.Kind == yaml.MappingNode && i < len(n.yaml.Content); i += 2 {
		if !parse.Same(n.yaml.Content[i].Value, "version") {
			continue
		}
		version := n.child("version", n.yaml.Content[i+1])
		n.yaml.Content = slices.Delete(n.yaml.Content, i, i+2)
		return version.Scalar(func(text string) error {
			if _, err := parse.Int(text, Version, Version); err != nil {
				return fmt.Errorf("must be %d; a file from a later release needs that release", Version)
			}
			return nil
		})
	}
	return nil
}
