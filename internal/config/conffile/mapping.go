package conffile

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/learning-mac/lmac/internal/config/parse"
)

// maxMerged bounds the mappings that one takes in with "<<", directly or not.
const maxMerged = 64

// An Entry is a key of a mapping with its value.
type Entry struct {
	Key, Value Node
	in         *yaml.Node // the mapping that it is written in
}

// Entries lists a mapping's own entries, and then those that it merges with
// "<<". Of entries with one key, the first counts.
func (n Node) Entries() ([]Entry, error) {
	var entries []Entry
	var seen []*yaml.Node
	var add func(Node) error
	add = func(m Node) error {
		switch {
		case m.IsNull() || slices.Contains(seen, m.yaml):
			return nil
		case !m.IsMapping():
			return fmt.Errorf("%s: %s: must hold lines of the form \"key: value\"", m.Where(), m.key)
		case len(seen) > maxMerged:
			return fmt.Errorf("%s: %s: merges more than %d mappings", n.Where(), n.key, maxMerged)
		}
		seen = append(seen, m.yaml)
		var merges []Node
		for pair := range slices.Chunk(m.yaml.Content, 2) {
			key := m.child(n.key, pair[0])
			if value := m.child(key.yaml.Value, pair[1]); key.yaml.Tag == "!!merge" {
				merges = append(merges, value)
			} else {
				entries = append(entries, Entry{key, value, m.yaml})
			}
		}
		for _, merge := range merges {
			if err := merge.OneOrEach(add); err != nil {
				return err
			}
		}
		return nil
	}
	err := add(n)
	return entries, err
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
// unknown or repeated key is an error, but as in Compose, one that starts with
// "x-" is the user's own.
func (n Node) Fields(fields ...Field) error {
	entries, err := n.Entries()
	if err != nil {
		return err
	}
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.Key
	}
	first, lastIn := make([]*yaml.Node, len(fields)), make([]*yaml.Node, len(fields))
	for _, e := range entries {
		key := e.Key.yaml.Value
		switch i, err := parse.Choice(key, keys...); {
		case err == nil && lastIn[i] == e.in:
			return fmt.Errorf("%s: %s: is given twice: remove one", e.Key.Where(), keys[i])
		case err == nil:
			if lastIn[i] = e.in; first[i] == nil {
				first[i] = e.Value.yaml
			}
		case strings.HasPrefix(key, "x-"):
		case e.Value.holdsOnlyAnchors():
			e.Key.Warn(fmt.Sprintf("%s: is no key here, and counts only where an alias names it: call it x-%[1]s to say so", key))
		default:
			return fmt.Errorf("%s: unknown key %q (with value %q): the keys allowed here are %s",
				e.Key.Where(), key, e.Value.yaml.Value, strings.Join(keys, ", "))
		}
	}
	for i, f := range fields {
		if first[i] == nil {
			continue
		}
		if err := f.Read(n.child(f.Key, first[i])); err != nil {
			return err
		}
	}
	return nil
}

// holdsOnlyAnchors reports whether the node has an anchor, or all its values do.
func (n Node) holdsOnlyAnchors() bool {
	for i, y := range n.yaml.Content {
		if isKey := n.IsMapping() && i%2 == 0; !isKey && y.Anchor == "" {
			return n.yaml.Anchor != ""
		}
	}
	return n.yaml.Anchor != "" || len(n.yaml.Content) > 0
}
