package conffile

import (
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/learning-mac/lmac/internal/config/parse"
)

// A Node is a value in a file.
type Node struct {
	file *file
	key  string
	yaml *yaml.Node
}

func (n Node) child(key string, y *yaml.Node) Node {
	if y.Kind == yaml.AliasNode {
		y = y.Alias
	}
	return Node{file: n.file, key: key, yaml: y}
}

// Where is the node's file and line.
func (n Node) Where() string { return fmt.Sprintf("%s:%d", n.file.name, n.yaml.Line) }

// Warn notes something about the node that is allowed but probably not wanted.
func (n Node) Warn(text string) {
	const most = 20
	if warning := n.Where() + ": " + text; len(n.file.warnings) < most && !slices.Contains(n.file.warnings, warning) {
		n.file.warnings = append(n.file.warnings, warning)
	}
}

// Warnings are those about the node's whole file, so far.
func (n Node) Warnings() []string { return n.file.warnings }

// IsList reports whether the node is a list.
func (n Node) IsList() bool { return n.yaml.Kind == yaml.SequenceNode }

// IsMapping reports whether the node holds keys with values.
func (n Node) IsMapping() bool { return n.yaml.Kind == yaml.MappingNode }

// IsNull reports whether the node is blank, "~" or "null". Such a node serves as
// an empty list or mapping.
func (n Node) IsNull() bool { return n.yaml.Kind == yaml.ScalarNode && n.yaml.Tag == nullTag }

const nullTag = "!!null"

// IsBlank reports whether nothing at all is written for the node.
func (n Node) IsBlank() bool { return n.IsNull() && n.yaml.Value == "" }

// Scalar hands a single value's text to set.
func (n Node) Scalar(set func(text string) error) error {
	if n.yaml.Kind != yaml.ScalarNode {
		return fmt.Errorf("%s: %s: must be a single value", n.Where(), n.key)
	}
	switch err := set(n.yaml.Value); {
	case err == nil:
		return nil
	case n.IsNull():
		return fmt.Errorf("%s: %s: has no value: remove it, or give one, which %w", n.Where(), n.key, err)
	default:
		return fmt.Errorf("%s: %w", n.Where(), parse.Invalid(n.key, n.yaml.Value, err))
	}
}

// Each visits the items of a list, apart from blank ones.
func (n Node) Each(visit func(Node) error) error {
	if !n.IsList() && !n.IsNull() {
		return fmt.Errorf("%s: %s: must be a list, with \"- \" before each item", n.Where(), n.key)
	}
	for _, y := range n.yaml.Content {
		item := n.child(n.key, y)
		if item.IsBlank() {
			continue
		}
		if err := visit(item); err != nil {
			return err
		}
	}
	return nil
}

// OneOrEach visits the items of a list, or else the node itself.
func (n Node) OneOrEach(visit func(Node) error) error {
	if n.IsList() {
		return n.Each(visit)
	}
	return visit(n)
}
