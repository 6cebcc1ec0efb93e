package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/learning-mac/lmac/internal/config/conffile"
	"github.com/learning-mac/lmac/internal/config/parse"
)

// A Command is what "lmac run --netns" runs in a station's namespace.
type Command struct {
	Words      []string // the program and its arguments; nil for no command
	Background bool     // the run does not wait for it
}

// CommandKeys set the command of every group that can have one. They are apart
// from [Keys], as only a run takes them as flags, and no sweep varies them.
var CommandKeys = []Key[Scenario]{
	{"command", "with --netns, run this shell `line` in each station, and end when all have", func(s *Scenario, text string) error {
		return s.eachCommand(func(c *Command) error { return c.setLine(text) })
	}},
	{"background", "do not wait for the commands", func(s *Scenario, text string) error {
		return s.eachCommand(func(c *Command) (err error) {
			c.Background, err = parse.Bool(text)
			return err
		})
	}},
}

func (s *Scenario) eachCommand(change func(*Command) error) error {
	for i := range s.groups {
		if g := &s.groups[i]; !g.Traffic.Timed() {
			if err := change(&g.Command); err != nil {
				return err
			}
		}
	}
	return change(&s.Defaults.Command)
}

// CommandsNotRun is the warning wherever else a scenario has commands.
const CommandsNotRun = `the scenario's commands are not run: only "lmac run --netns" runs them`

// HasCommands reports whether any station has a command.
func (s *Scenario) HasCommands() bool {
	if len(s.groups) == 0 {
		return s.Defaults.Command.Words != nil
	}
	return slices.ContainsFunc(s.groups, func(g group) bool { return g.Command.Words != nil })
}

func (c *Command) fields() []conffile.Field {
	return []conffile.Field{{Key: "command", Read: c.read}, parsed("background", &c.Background, parse.Bool)}
}

func (c *Command) read(n conffile.Node) error {
	if !n.IsList() {
		return n.Scalar(c.setLine)
	}
	c.Words = nil
	err := n.Each(func(item conffile.Node) error {
		return item.Scalar(func(word string) error {
			c.Words = append(c.Words, word)
			return checkWord(word)
		})
	})
	if err == nil && (c.Words == nil || c.Words[0] == "") {
		return fmt.Errorf("%s: command: must start with a program, as in [ping, -c3, sta1]", n.Where())
	}
	return err
}

func (c *Command) setLine(line string) error {
	if strings.TrimSpace(line) == "" {
		return errors.New(`must be a line for the shell, such as "ping -c3 sta1", or a list of words`)
	}
	c.Words = []string{"/bin/sh", "-c", line}
	return checkWord(line)
}

func checkWord(word string) error {
	if strings.ContainsRune(word, 0) {
		return errors.New("must not hold a NUL character, which no program can be given")
	}
	return nil
}

// settleCommand follows the reading of a group, whose settings began as defaults.
// Timed traffic leaves a station no interface, and so it inherits no command.
func (g *group) settleCommand(defaults Command) error {
	if g.Traffic.Timed() && slices.Equal(g.Command.Words, defaults.Words) {
		g.Command.Words = nil
	}
	if g.Command.Words == nil && g.Command.Background && !defaults.Background {
		return fmt.Errorf("%s: background: is about a command, and this group has none: add one, or remove the key", g.where)
	}
	return nil
}
