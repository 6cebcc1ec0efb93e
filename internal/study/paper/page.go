package paper

import (
	"bytes"
	_ "embed" // for the page's template
	"html/template"
	"os"
)

//go:embed page.html
var pageTemplate string

type page struct {
	Sections         []section
	Seed             uint64
	Agreeing, Claims int
	Unfinished       int // experiments
}

type section struct {
	Name, Title, Method string
	Plots               []picture
	Verdicts            []Verdict
	Agreeing            int
}

type picture struct{ Name, Title string }

// Agreeing counts the verdicts that agree with the paper.
func Agreeing(verdicts []Verdict) (n int) {
	for _, v := range verdicts {
		if v.Agrees {
			n++
		}
	}
	return n
}

func writePage(path string, results []result, planned int, seed uint64) error {
	p := page{Seed: seed, Unfinished: planned - len(results)}
	for _, r := range results {
		s := section{Name: r.name(), Title: r.title, Method: r.method, Verdicts: r.verdicts, Agreeing: Agreeing(r.verdicts)}
		for _, f := range r.figures {
			s.Plots = append(s.Plots, picture{f.name, f.title})
		}
		p.Sections, p.Agreeing, p.Claims = append(p.Sections, s), p.Agreeing+s.Agreeing, p.Claims+len(s.Verdicts)
	}
	t, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err := t.Execute(&file, p); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o644)
}
