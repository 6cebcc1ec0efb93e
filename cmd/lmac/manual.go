//go:build manual

package main

import (
	"log"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
	"github.com/spf13/pflag"
)

// With the build tag "manual", the program only writes its man pages into the
// folder that it is given. The real binary is thus spared the Markdown renderer.
func init() {
	root := newRoot(subcommands())
	root.DisableAutoGenTag = true
	root.Long += "\n\nThe manual is in /usr/share/doc/lmac, and example scenarios are in /usr/share/lmac/configs."
	asMarkdown(root)
	if err := doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "lmac " + version, Manual: "lmac"}, os.Args[1]); err != nil {
		log.Fatal(err)
	}
	os.Exit(0)
}

// asMarkdown escapes the help's plain text, which cobra takes for Markdown.
func asMarkdown(cmd *cobra.Command) {
	escape := strings.NewReplacer(`\`, `\\`, "_", `\_`, "*", `\*`, "<", `\<`, "[", `\[`).Replace
	cmd.Long = escape(cmd.Long)
	cmd.Flags().VisitAll(func(f *pflag.Flag) { f.Usage = escape(f.Usage) })
	for _, sub := range cmd.Commands() {
		asMarkdown(sub)
	}
}
