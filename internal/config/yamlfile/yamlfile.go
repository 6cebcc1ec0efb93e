// Package yamlfile reads lmac's versioned YAML files strictly, with errors that
// give the file, line, key and value.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/learning-mac/lmac/internal/config/parse"
)

// Version is the newest format. A file that gives none is version 1.
const Version = 1

const maxSize = 4 << 20

// A Node is a value in a file.
type Node struct {
	file, key string
	yaml      *yaml.Node
}

// Read returns the top of a file.
func Read(path string) (Node, error) {
	f, err := os.Open(path)
	if err != nil {
		return Node{}, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	if err != nil {
		return Node{}, err
	}
	if len(data) > maxSize {
		return Node{}, fmt.Errorf("%s: is larger than %d MiB", path, maxSize>>20)
	}
	return Parse(path, data)
}

// Parse returns the top of a file's contents, less its version, which it checks.
func Parse(path string, data []byte) (Node, error) {
	text, err := ToUTF8(data)
	if err != nil {
		return Node{}, fmt.Errorf("%s: %w", path, err)
	}
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" ")) // as pasted from a web page
	var doc, extra yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	switch err := decoder.Decode(&doc); {
	case errors.Is(err, io.EOF):
		return Node{}, fmt.Errorf("%s: is empty: start it with \"version: %d\"", path, Version)
	case err != nil:
		return Node{}, syntaxError(path, text, err)
	}
	switch err := decoder.Decode(&extra); {
	case errors.Is(err, io.EOF):
	case err != nil:
		return Node{}, syntaxError(path, text, err)
	case extra.Content[0].Tag != "!!null":
		return Node{}, fmt.Errorf("%s: holds more than one document: remove the \"---\" between them", path)
	}
	top := Node{file: path, key: "the file", yaml: doc.Content[0]}
	return top, top.takeVersion()
}

// syntaxError adds the likely fix, which the parser's own words seldom give.
func syntaxError(path string, text []byte, err error) error {
	switch {
	case bytes.Contains(text, []byte("```")):
		return fmt.Errorf("%s: %w (remove the lines with ```)", path, err)
	case bytes.Contains(text, []byte("\n\t")):
		return fmt.Errorf("%s: %w (indent with spaces, not tabs)", path, err)
	}
	return fmt.Errorf("%s: %w", path, err)
}

func (n Node) takeVersion() error {
	for i := 0; n.yaml.Kind == yaml.MappingNode && i < len(n.yaml.Content); i += 2 {
		if !parse.Same(n.yaml.Content[i].Value, "version") {
			continue
		}
		version := n.child("version", n.yaml.Content[i+1])
		n.yaml.Content = slices.Delete(n.yaml.Content, i, i+2)
		return version.Scalar(func(text string) error {
			if text != strconv.Itoa(Version) {
				return fmt.Errorf("must be %d; a file from a later release needs that release", Version)
			}
			return nil
		})
	}
	return nil
}

func (n Node) child(key string, y *yaml.Node) Node {
	if y.Kind == yaml.AliasNode {
		y = y.Alias
	}
	return Node{file: n.file, key: key, yaml: y}
}

// Where is the node's file and line.
func (n Node) Where() string { return fmt.Sprintf("%s:%d", n.file, n.yaml.Line) }

// IsList reports whether the node is a list.
func (n Node) IsList() bool { return n.yaml.Kind == yaml.SequenceNode }

// Scalar hands a single value's text to set.
func (n Node) Scalar(set func(text string) error) error {
	if n.yaml.Kind != yaml.ScalarNode {
		return fmt.Errorf("%s: %s: must be a single value", n.Where(), n.key)
	}
	if err := set(n.yaml.Value); err != nil {
		return fmt.Errorf("%s: %w", n.Where(), parse.Invalid(n.key, n.yaml.Value, err))
	}
	return nil
}

// Each visits the items of a list.
func (n Node) Each(visit func(Node) error) error {
	if !n.IsList() {
		return fmt.Errorf("%s: %s: must be a list", n.Where(), n.key)
	}
	for _, item := range n.yaml.Content {
		if err := visit(n.child(n.key, item)); err != nil {
			return err
		}
	}
	return nil
}

// A Field is a key that a mapping may have.
type Field struct {
	Key  string
	Read func(Node) error
}

// Text is a field that holds a single value.
func Text(key string, set func(text string) error) Field {
	return Field{key, func(n Node) error { return n.Scalar(set) }}
}

// Fields reads a mapping in the order of fields, whatever the file's order. An
// unknown or repeated key is an error.
func (n Node) Fields(fields ...Field) error {
	if n.yaml.Kind != yaml.MappingNode {
		return fmt.Errorf("%s: %s: must hold lines of the form \"key: value\"", n.Where(), n.key)
	}
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.Key
	}
	given := make([]*yaml.Node, len(fields))
	for pair := range slices.Chunk(n.yaml.Content, 2) {
		key := n.child("", pair[0])
		i, err := parse.Choice(key.yaml.Value, keys...)
		if err != nil {
			return fmt.Errorf("%s: unknown key %q (with value %q): the keys allowed here are %s",
				key.Where(), key.yaml.Value, pair[1].Value, strings.Join(keys, ", "))
		}
		if given[i] != nil {
			return fmt.Errorf("%s: %s: is given twice: remove one", key.Where(), keys[i])
		}
		given[i] = pair[1]
	}
	for i, f := range fields {
		if given[i] == nil {
			continue
		}
		if err := f.Read(n.child(f.Key, given[i])); err != nil {
			return err
		}
	}
	return nil
}
