// Package layered gives a command's flags their values from LMAC_ variables and
// from a --config file, and remembers where each came from.
package layered

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/learning-mac/lmac/internal/config/conffile"
	"github.com/learning-mac/lmac/internal/config/parse"
)

const (
	fileFlag = "config"
	prefix   = "LMAC_"
	// originNote is the annotation on a flag that was filled.
	originNote = "origin"
)

// Variable names the variable that stands for a flag.
func Variable(f *pflag.Flag) string { return prefix + strings.ToUpper(fileKey(f)) }

// Variables names those of the environment that are meant for lmac.
func Variables() (names []string) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, prefix) {
			names = append(names, name)
		}
	}
	return names
}

func fileKey(f *pflag.Flag) string { return strings.ReplaceAll(f.Name, "-", "_") }

// Origin names a flag as the user gave it: as itself, as a variable, or as a line of a file.
func Origin(f *pflag.Flag) string { return append(f.Annotations[originNote], "--"+f.Name)[0] }

// Typed reports whether a flag was on the command line.
func Typed(f *pflag.Flag) bool { return f.Changed && f.Annotations[originNote] == nil }

// Fill sets the flags that were not typed from their variables, or else from the file.
func Fill(flags *pflag.FlagSet) (warnings []string, err error) {
	if f := flags.Lookup(fileFlag); (f == nil || f.Value.String() == "") && Variables() == nil {
		return nil, nil // as for the hundreds of stations of a run, which are spared setting viper up
	}
	file := &codec{}
	v := viper.NewWithOptions(viper.WithDecoderRegistry(file))
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Name != "help" {
			file.flags = append(file.flags, f)
			err = errors.Join(err, v.BindPFlag(f.Name, f), v.BindEnv(f.Name, Variable(f)))
		}
	})
	if file.path = v.GetString(fileFlag); file.path != "" {
		err = errors.Join(err, file.readInto(v))
	}
	for _, f := range file.flags {
		if !f.Changed && v.IsSet(f.Name) {
			err = errors.Join(err, fill(f, v.Get(f.Name)))
		}
	}
	return file.warnings, err
}

// fill gives a flag what viper chose for it: a file's node, or a variable's text.
func fill(f *pflag.Flag, value any) error {
	node, fromFile := value.(conffile.Node)
	if !fromFile {
		text := fmt.Sprint(value)
		if err := set(f, Variable(f), text); err != nil {
			return parse.Invalid(Variable(f), text, err)
		}
		return nil
	}
	one := func(n conffile.Node) error {
		return n.Scalar(func(text string) error { return set(f, n.Where()+": "+fileKey(f), text) })
	}
	if _, many := f.Value.(pflag.SliceValue); many {
		return node.OneOrEach(one)
	}
	return one(node)
}

func set(f *pflag.Flag, origin, text string) error {
	if f.Value.Type() == "bool" {
		on, err := parse.Bool(text)
		if err != nil {
			return err
		}
		text = strconv.FormatBool(on)
	}
	f.Changed, f.Annotations = true, map[string][]string{originNote: {origin}}
	if err := f.Value.Set(text); err != nil {
		return fmt.Errorf("is not valid: %w", err)
	}
	return nil
}

// A codec decodes a file for viper, into nodes that know their lines. viper's own
// codecs forget those, and let an unknown key pass.
type codec struct {
	path     string
	flags    []*pflag.Flag
	warnings []string
}

func (c *codec) readInto(v *viper.Viper) error {
	data, err := conffile.Read(c.path)
	if err != nil {
		return err
	}
	v.SetConfigType("yaml") // viper wants one that it knows, but Decode goes by the path
	return errors.Unwrap(v.ReadConfig(bytes.NewReader(data)))
}

func (c *codec) Decoder(string) (viper.Decoder, error) { return c, nil }

func (c *codec) Decode(data []byte, values map[string]any) error {
	top, err := conffile.Parse(c.path, data)
	if err != nil {
		return err
	}
	var fields []conffile.Field
	for _, f := range c.flags {
		if f.Name == fileFlag {
			continue
		}
		fields = append(fields, conffile.Field{Key: fileKey(f), Read: func(n conffile.Node) error {
			if !n.IsNull() || n.IsBlank() { // a blank is the empty text, as in "http:"
				values[f.Name] = n
			}
			return nil
		}})
	}
	err = top.Fields(fields...)
	c.warnings = top.Warnings()
	return err
}
