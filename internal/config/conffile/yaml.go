package conffile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"
)

func parseYAML(name string, text []byte) (*yaml.Node, error) {
	top := &yaml.Node{Kind: yaml.MappingNode, Line: 1} // if there are only comments
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for found := false; ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return top, nil
		case err != nil:
			return nil, yamlError(name, text, err)
		case document.Content[0].Tag == nullTag:
		case found:
			return nil, fmt.Errorf("%s: holds more than one document: remove the \"---\" between them", name)
		default:
			top, found = document.Content[0], true
		}
	}
}

// yamlError adds the likely fix, which the parser's own words seldom give.
func yamlError(name string, text []byte, err error) error {
	switch {
	case bytes.Contains(text, []byte("```")):
		return fmt.Errorf("%s: %w (remove the lines with ```)", name, err)
	case bytes.Contains(text, []byte("\n\t")) || bytes.Contains(text, []byte(" \t")) && strings.Contains(err.Error(), "character"):
		return fmt.Errorf("%s: %w (indent with spaces, not tabs)", name, err)
	case strings.Contains(err.Error(), "unknown anchor"):
		return fmt.Errorf("%s: %w (an anchor such as &base must come before its *base)", name, err)
	case bytes.ContainsFunc(text, isLegacyByte):
		return fmt.Errorf("%s: %w (if that line looks right, save the file as UTF-8)", name, err)
	}
	return fmt.Errorf("%s: %w", name, err)
}
