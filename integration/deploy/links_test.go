package deploy

import (
	"bytes"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	markup "github.com/yuin/goldmark/renderer/html"
	"golang.org/x/net/html"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// A page is what a Markdown file links to, and the anchors that GitHub gives it.
type page struct{ links, anchors []string }

var (
	heading     = regexp.MustCompile(`^h[1-6]$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
)

func readPage(t testing.TB, path string) (p page) {
	var rendered bytes.Buffer
	markdown := goldmark.New(goldmark.WithExtensions(extension.Table), goldmark.WithRendererOptions(markup.WithUnsafe()))
	rig.Check(t, markdown.Convert([]byte(rig.ReadFile(t, path)), &rendered))
	document, err := html.Parse(&rendered)
	rig.Check(t, err)
	for node := range document.Descendants() {
		for _, a := range node.Attr {
			if a.Key == "href" || a.Key == "src" {
				p.links = append(p.links, a.Val)
			}
		}
		if node.Type == html.ElementNode && heading.MatchString(node.Data) {
			p.addAnchor(node)
		}
	}
	return p
}

func (p *page) addAnchor(heading *html.Node) {
	var text string
	for part := range heading.Descendants() {
		if part.Type == html.TextNode {
			text += part.Data
		}
	}
	plain := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(text), ""), " ", "-")
	anchor := plain
	for n := 1; slices.Contains(p.anchors, anchor); n++ {
		anchor = fmt.Sprint(plain, "-", n)
	}
	p.anchors = append(p.anchors, anchor)
}

// brokenLinks lists the relative links in the Markdown under top that lead to nothing there.
func brokenLinks(t testing.TB, top string) (broken []string) {
	pages := map[string]page{}
	rig.Check(t, fs.WalkDir(os.DirFS(top), ".", func(path string, entry fs.DirEntry, err error) error {
		if (path == ".git" || path == "dist") && entry.IsDir() {
			return filepath.SkipDir
		}
		if filepath.Ext(path) == ".md" {
			pages[path] = readPage(t, filepath.Join(top, path))
		}
		return err
	}))
	if len(pages) == 0 {
		t.Fatalf("there is no Markdown in %s", top)
	}
	for from, p := range pages {
		for _, link := range p.links {
			u, err := url.Parse(link)
			if rig.Check(t, err); u.IsAbs() {
				continue
			}
			to := from
			if u.Path != "" {
				to = filepath.Join(filepath.Dir(from), u.Path)
			}
			_, err = fs.Stat(os.DirFS(top), to)
			if target, isPage := pages[to]; err != nil || isPage && u.Fragment != "" && !slices.Contains(target.anchors, u.Fragment) {
				broken = append(broken, from+": "+link)
			}
		}
	}
	slices.Sort(broken)
	return broken
}

func TestEveryLinkInTheManualLeadsSomewhere(t *testing.T) {
	for _, link := range brokenLinks(t, testenv.Top(t)) {
		t.Error(link)
	}
}

func TestWhichLinksAreBroken(t *testing.T) {
	top := t.TempDir()
	rig.WriteFile(t, top+"/docs/a.md", "# The `run`'s end\n## Twice\n## Twice\n[x](#twice-1) [x](#twice-2) [x](../b.md) [x](../..)\n```\n# Code\n[x](none)\n```", 0o644)
	rig.WriteFile(t, top+"/b.md", `[x](docs/a.md#the-runs-end) [x](docs/a.md#code) [x](docs) [x](https://example.invalid/) <img src="c.png">`, 0o644)
	if got := brokenLinks(t, top); !slices.Equal(got, []string{"b.md: c.png", "b.md: docs/a.md#code", "docs/a.md: #twice-2", "docs/a.md: ../.."}) {
		t.Errorf("%q", got)
	}
}
