package fault

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable spells out the characters that would steer a terminal or start a line, as in \x1b.
// Text from a file or a caller passes through it before people see it.
func Printable(text string) string {
	var shown strings.Builder
	for text != "" {
		character, size := utf8.DecodeRuneInString(text)
		piece := text[:size]
		if (character == utf8.RuneError && size == 1) ||
			unicode.In(character, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			piece = strings.Trim(strconv.QuoteToASCII(piece), `"`)
		}
		shown.WriteString(piece)
		text = text[size:]
	}
	return shown.String()
}
