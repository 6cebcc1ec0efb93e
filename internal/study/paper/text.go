package paper

import (
	"fmt"
	"strings"
)

// Text lists verdicts for a terminal.
func Text(verdicts []Verdict) string {
	var text strings.Builder
	for i, v := range verdicts {
		if i == 0 || v.Experiment != verdicts[i-1].Experiment {
			fmt.Fprintln(&text, v.Experiment)
		}
		fmt.Fprintf(&text, "  %-7s  %s\n           Measured: %s\n", v.Word(), v.Claim, v.Measured)
	}
	return text.String()
}

// Markdown is a table of verdicts, with the reasons for differing as notes.
func Markdown(verdicts []Verdict) string {
	var table, notes strings.Builder
	table.WriteString("| Experiment | The paper says | Criterion | We measure | Verdict |\n| --- | --- | --- | --- | --- |\n")
	note := 0
	for _, v := range verdicts {
		word := v.Word()
		if !v.Agrees {
			note++
			word = fmt.Sprintf("**%s** (%d)", word, note)
			fmt.Fprintf(&notes, "%d. %s\n", note, v.Why)
		}
		fmt.Fprintf(&table, "| `%s` | %s | %s | %s | %s |\n", v.Experiment, v.Claim, v.Criterion, v.Measured, word)
	}
	if note > 0 {
		table.WriteString("\n" + notes.String())
	}
	return table.String()
}
