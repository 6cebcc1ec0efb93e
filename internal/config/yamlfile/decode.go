package yamlfile

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ToUTF8 converts text from the Unicode encoding that it is in, with or without
// a byte-order mark. A legacy code page cannot be told from another, so it is
// an error.
func ToUTF8(data []byte) ([]byte, error) {
	var from encoding.Encoding
	switch starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }; {
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe") || len(data) > 1 && data[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff") || starts("\x00"):
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	if from != nil {
		return from.NewDecoder().Bytes(data)
	}
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) {
			return nil, fmt.Errorf("line %d is not UTF-8 or UTF-16: save the file as UTF-8", i+1)
		}
	}
	return bytes.TrimPrefix(data, []byte("\ufeff")), nil
}
