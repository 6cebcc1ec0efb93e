package conffile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ToUTF8 converts text from the Unicode encoding that it is in, with or without
// a byte-order mark. It leaves the bytes of a legacy code page as they are.
func ToUTF8(data []byte) ([]byte, error) {
	var from encoding.Encoding
	switch starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }; {
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe") || len(data) > 1 && data[1] == 0:
		from = utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	case starts("\xfe\xff") || starts("\x00"):
		from = utf16.UTF16(utf16.BigEndian, utf16.UseBOM)
	default:
		return bytes.TrimPrefix(data, []byte("\ufeff")), nil
	}
	return from.NewDecoder().Bytes(data)
}

// A file does not say which code page it is in, and in a comment that does not
// matter. So its bytes go through the parser as private characters from
// legacyBase on, and only those that turn up in values need a reading.
const legacyBase = 0x10fe00

func isLegacyByte(r rune) bool { return r&^0xff == legacyBase }

func markLegacyBytes(text []byte) (marked []byte, found bool) {
	if utf8.Valid(text) {
		return text, false
	}
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		switch {
		case text[0] == 0xa0 && len(marked) > 0 && marked[len(marked)-1] < utf8.RuneSelf: // a no-break space
			r = ' '
		case r == utf8.RuneError || size > 1 && !unicode.IsGraphic(r): // valid only by chance
			r, size = legacyBase+rune(text[0]), 1
		}
		marked, text = utf8.AppendRune(marked, r), text[size:]
	}
	return marked, true
}

// decodeLegacyBytes reads values as Windows-1252 where they look Western, and
// says so. It refuses the rest.
func (n Node) decodeLegacyBytes() error {
	for _, y := range n.yaml.Content {
		if err := (Node{file: n.file, yaml: y}).decodeLegacyBytes(); err != nil {
			return err
		}
	}
	marked := n.yaml.Value
	if !strings.ContainsFunc(marked, isLegacyByte) {
		return nil
	}
	western := inCodePage(marked, charmap.Windows1252)
	if !looksWestern(marked) {
		return fmt.Errorf("%s: is not UTF-8, and its code page cannot be told (%q in Windows-1252, %q in Windows-1251): save the file as UTF-8",
			n.Where(), western, inCodePage(marked, charmap.Windows1251))
	}
	n.yaml.Value = western
	n.Warn(fmt.Sprintf("is not UTF-8, and was read as Windows-1252, which gives %q: save the file as UTF-8", western))
	return nil
}

func inCodePage(marked string, page *charmap.Charmap) string {
	return strings.Map(func(r rune) rune {
		if isLegacyByte(r) {
			return page.DecodeByte(byte(r))
		}
		return r
	}, marked)
}

// looksWestern reports whether the legacy bytes are a few letters or dashes among
// ASCII. Other scripts come in runs.
func looksWestern(marked string) bool {
	legacy, ascii, run := 0, 0, 0
	for _, r := range marked {
		if r < utf8.RuneSelf {
			ascii, run = ascii+1, 0
			continue
		}
		if isLegacyByte(r) {
			r = charmap.Windows1252.DecodeByte(byte(r))
		}
		if legacy, run = legacy+1, run+1; run > 2 || !unicode.In(r, unicode.Latin, unicode.Pd) && r != 'µ' && r != '’' {
			return false
		}
	}
	return legacy <= ascii
}
