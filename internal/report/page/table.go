package page

import (
	"crypto/sha256"
	"encoding/base64"
	"html/template"
)

// TableScript returns the script that sorts and filters a table, and the hash by
// which a page's security policy admits it. assets/table.js names the ids it needs.
func TableScript() (source template.JS, hash string) {
	sum := sha256.Sum256([]byte(script))
	return template.JS(script), base64.StdEncoding.EncodeToString(sum[:])
}
