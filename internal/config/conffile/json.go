package conffile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"go.yaml.in/yaml/v3"
)

// parseJSON builds the tree that the same file in YAML would give. The YAML
// parser itself refuses some JSON, such as an escaped emoji.
func parseJSON(name string, text []byte) (*yaml.Node, error) {
	lines := linesOf(text)
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		return nil, fmt.Errorf("%s:%d: is not JSON: %w", name, lines.at(int(syntax.Offset)-1), syntax)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return jsonValue(decoder, lines)
}

func jsonValue(decoder *json.Decoder, lines lines) (*yaml.Node, error) {
	token, err := decoder.Token()
	if err != nil {
		return nil, err
	}
	n := &yaml.Node{Kind: yaml.ScalarNode, Line: lines.at(int(decoder.InputOffset()) - 1)}
	switch token {
	case json.Delim('{'):
		n.Kind = yaml.MappingNode
	case json.Delim('['):
		n.Kind = yaml.SequenceNode
	case nil:
		n.Tag, n.Value = nullTag, "null"
		return n, nil
	default:
		n.Value = fmt.Sprint(token)
		return n, nil
	}
	for decoder.More() {
		child, err := jsonValue(decoder, lines)
		if err != nil {
			return nil, err
		}
		n.Content = append(n.Content, child)
	}
	_, err = decoder.Token() // the closing bracket
	return n, err
}
