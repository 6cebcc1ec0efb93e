package conffile

import (
	"errors"
	"fmt"
	"strconv"

	toml "github.com/pelletier/go-toml/v2/unstable"
	"go.yaml.in/yaml/v3"
)

// A tomlReader builds from TOML the tree that the same file in YAML would give.
// It keeps a repeated key, for [Node.Fields] to refuse. Only go-toml's parser,
// and not its decoder, tells where a value is.
type tomlReader struct {
	parser toml.Parser
	lines  lines
	line   int                       // of the latest key or value that has a position
	tables map[tableEntry]*yaml.Node // tables, and lists of them, that a later line may add to
	headed map[*yaml.Node]bool       // tables that have had their [header]
}

type tableEntry struct {
	table *yaml.Node
	key   string
}

func parseTOML(name string, text []byte) (*yaml.Node, error) {
	r := tomlReader{lines: linesOf(text), line: 1, tables: map[tableEntry]*yaml.Node{}, headed: map[*yaml.Node]bool{}}
	top := r.node(yaml.MappingNode, "")
	r.parser.Reset(text)
	for table := top; r.parser.NextExpression(); {
		if e := r.parser.Expression(); e.Kind == toml.KeyValue {
			r.addValue(table, e)
		} else {
			table = r.openTable(top, e)
		}
	}
	err := r.parser.Error()
	if syntax, ok := errors.AsType[*toml.ParserError](err); ok {
		// The highlight is a slice of text, and may be empty.
		r.line = r.lines.at(cap(text) - cap(syntax.Highlight))
	}
	if err != nil {
		return nil, fmt.Errorf("%s:%d: %w (TOML has lines such as rate = \"2Mb/s\", with text in quotes)", name, r.line, err)
	}
	return top, nil
}

func (r *tomlReader) node(kind yaml.Kind, value string) *yaml.Node {
	return &yaml.Node{Kind: kind, Value: value, Line: r.line}
}

func (r *tomlReader) moveTo(n *toml.Node) {
	if n.Raw.Length > 0 {
		r.line = r.lines.at(int(n.Raw.Offset))
	}
}

// addTable gives a table a new entry, which is a table or a list of them.
func (r *tomlReader) addTable(at tableEntry, kind yaml.Kind) *yaml.Node {
	r.tables[at] = r.node(kind, "")
	at.table.Content = append(at.table.Content, r.node(yaml.ScalarNode, at.key), r.tables[at])
	return r.tables[at]
}

// follow walks a dotted key to its last part, making the tables on the way.
func (r *tomlReader) follow(table *yaml.Node, parts toml.Iterator) tableEntry {
	for parts.Next() {
		r.moveTo(parts.Node())
		at := tableEntry{table, string(parts.Node().Data)}
		if parts.IsLast() {
			return at
		}
		if table = r.tables[at]; table == nil {
			table = r.addTable(at, yaml.MappingNode)
		} else if table.Kind == yaml.SequenceNode {
			table = table.Content[len(table.Content)-1]
		}
	}
	return tableEntry{table: table}
}

// openTable handles [a.b] and [[a.b]].
func (r *tomlReader) openTable(top *yaml.Node, header *toml.Node) *yaml.Node {
	at, kind := r.follow(top, header.Key()), yaml.MappingNode
	if header.Kind == toml.ArrayTable {
		kind = yaml.SequenceNode
	}
	found := r.tables[at]
	if found == nil || found.Kind != kind || r.headed[found] {
		found = r.addTable(at, kind)
	}
	if kind == yaml.SequenceNode {
		found.Content = append(found.Content, r.node(yaml.MappingNode, ""))
		return found.Content[len(found.Content)-1]
	}
	r.headed[found] = true
	return found
}

func (r *tomlReader) addValue(table *yaml.Node, pair *toml.Node) {
	at := r.follow(table, pair.Key())
	key := r.node(yaml.ScalarNode, at.key)
	at.table.Content = append(at.table.Content, key, r.value(pair.Value()))
}

func (r *tomlReader) value(v *toml.Node) *yaml.Node {
	r.moveTo(v)
	switch v.Kind {
	case toml.Array:
		list := r.node(yaml.SequenceNode, "")
		for items := v.Children(); items.Next(); {
			list.Content = append(list.Content, r.value(items.Node()))
		}
		return list
	case toml.InlineTable:
		table := r.node(yaml.MappingNode, "")
		for pairs := v.Children(); pairs.Next(); {
			r.addValue(table, pairs.Node())
		}
		return table
	case toml.Integer:
		if n, err := strconv.ParseInt(string(v.Data), 0, 64); err == nil {
			return r.node(yaml.ScalarNode, strconv.FormatInt(n, 10))
		}
	}
	return r.node(yaml.ScalarNode, string(v.Data))
}
